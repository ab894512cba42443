" What the syntax and file-type files call.

" Whether the buffer holds a raw system: its first word, after any comments, is `system`.
function! vsys#is_system() abort
  let l:in_comment = 0
  let l:number = 1
  while l:number <= line('$')
    let l:text = (l:in_comment ? '/*' : '') . getline(l:number)
    let l:text = substitute(l:text, '^\%([[:space:]\u00a0\u200b\ufeff]\|/\*.\{-}\*/\|//.*\)*', '', '')
    let l:in_comment = l:text =~# '^/\*'
    if !l:in_comment && l:text !=# ''
      return l:text =~# '^system\k\@!'
    endif
    let l:number += 1
  endwhile
  return 0
endfunction

" Loads the syntax again if an edit has turned a program into a raw system, or back.
function! vsys#follow_kind() abort
  if &l:syntax ==# 'vsys' && get(b:, 'vsys_is_system', -1) != vsys#is_system()
    setlocal syntax=vsys
  endif
endfunction

" Formats the buffer. Unlike a plain filter, it leaves the text alone if vsc fails.
function! vsys#format() abort
  let l:old = getline(1, '$')
  let l:new = systemlist('vsc fmt -', l:old + [''])
  if v:shell_error
    echohl ErrorMsg
    echomsg 'Not formatted: ' . get(l:new, 0, 'vsc failed')
    echohl None
  elseif l:new !=# l:old
    let l:view = winsaveview()
    call setline(1, l:new)
    silent call deletebufline('%', len(l:new) + 1, '$')
    call winrestview(l:view)
  endif
endfunction
