" Does one task in Vim or Neovim for each of a list of texts. See `vim` in support.js.

function! s:open(text) abort
  %bwipeout!
  call writefile(split(a:text, "\n", 1), 'a model.vsys', 'b')
  silent edit a\ model.vsys
endfunction

function! s:text() abort
  return join(getline(1, '$') + [''], "\n")
endfunction

" The syntax group of each character, line breaks included.
function! s:groups() abort
  let l:groups = []
  for l:number in range(1, line('$'))
    let l:column = 1
    for l:character in split(getline(l:number), '\zs')
      call add(l:groups, synIDattr(synIDtrans(synID(l:number, l:column, 1)), 'name'))
      let l:column += len(l:character)
    endfor
    call add(l:groups, '')
  endfor
  return l:groups
endfunction

function! s:highlight(text) abort
  call s:open(a:text)
  return s:groups()
endfunction

" Enters the text into an empty file.
function! s:enter(text) abort
  call s:open('')
  call setline(1, split(a:text, "\n"))
  doautocmd TextChanged
  return s:groups()
endfunction

function! s:indent(text) abort
  call s:open(a:text)
  silent normal! gg=G
  return s:text()
endfunction

function! s:type(keys) abort
  call s:open('')
  execute 'normal! i' . a:keys
  return s:text()
endfunction

function! s:format(text) abort
  call s:open(a:text)
  VscFormat
  return s:text()
endfunction

function! s:make(text) abort
  call s:open(a:text)
  silent make!
  return map(filter(getqflist(), 'v:val.valid'),
        \ {_, item -> [bufname(item.bufnr), item.lnum, item.col, item.type, item.text]})
endfunction

" Keeps the standard groups apart, which otherwise link to each other.
for s:group in ['Keyword', 'Conditional', 'Repeat', 'Boolean', 'Number', 'String', 'Function', 'Operator',
      \ 'SpecialChar']
  execute 'highlight! link' s:group 'NONE | highlight' s:group 'cterm=bold'
endfor

let s:job = json_decode(join(readfile('input.json')))
call writefile([json_encode(map(s:job.input, {_, text -> call('s:' . s:job.task, [text])}))], 'output.json')
if v:errmsg ==# ''
  qall!
endif
