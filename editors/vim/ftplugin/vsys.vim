" Comments, indent width, :make and :VscFormat for .vsys files.

if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=s1:/*,mb:*,ex:*/,:// commentstring=//\ %s
setlocal formatoptions-=t formatoptions+=croql
setlocal expandtab shiftwidth=4 softtabstop=4
compiler vsc

command! -buffer -bar VscFormat call vsys#format()

let b:undo_ftplugin = 'setlocal comments< commentstring< formatoptions< expandtab< shiftwidth< softtabstop<'
      \ . ' makeprg< errorformat< | unlet! b:current_compiler | delcommand VscFormat'
