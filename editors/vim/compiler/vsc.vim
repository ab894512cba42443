" :make lists the problems that `vsc check` finds in the current file.

if exists('g:current_compiler')
  finish
endif
let g:current_compiler = 'vsc'

CompilerSet makeprg=vsc\ check\ %:S
" vsc counts columns in characters. Vim offers bytes (%c) and screen cells (%v); bytes suit tabs.
CompilerSet errorformat=%f:%l:%c:\ %trror:\ %m,%f:%l:%c:\ %tarning:\ %m,%f:%l:%c:\ %m
