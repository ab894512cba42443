[(system) (enum) (fields) (block) (quantified) (parameters) (arguments) (contents) (group)] @indent

["}" ")" "]"] @outdent
