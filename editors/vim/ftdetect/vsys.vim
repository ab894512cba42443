" Vim reads this file inside an autocommand group of its own.
" vint: -ProhibitAutocmdWithNoGroup
autocmd BufNewFile,BufRead *.vsys setfiletype vsys
