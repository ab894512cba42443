-- Parses each of a list of texts with Neovim's tree-sitter: its tree, and each character's captures.

local job = vim.json.decode(vim.fn.readblob("input.json"))
local query = assert(vim.treesitter.query.get("vsys", "highlights"))
if job.query then
  query = vim.treesitter.query.parse("vsys", job.query)
end

local function parse(text)
  local tree = vim.treesitter.get_string_parser(text, "vsys"):parse()[1]:root()
  local by_byte, seen, twice = {}, {}, {}
  for capture, node in query:iter_captures(tree, text) do
    if seen[node:id()] then
      table.insert(twice, vim.treesitter.get_node_text(node, text))
    end
    seen[node:id()] = true
    for byte = select(3, node:start()) + 1, select(3, node:end_()) do
      by_byte[byte] = query.captures[capture]
    end
  end
  local captures = vim.tbl_map(function(byte)
    return by_byte[byte] or ""
  end, vim.str_utf_pos(text))
  return { tree = tree:sexpr(), broken = tree:has_error(), captures = captures, twice = twice }
end

vim.fn.writefile({ vim.json.encode(vim.tbl_map(parse, job.texts)) }, "output.json")
vim.cmd("qall!")
