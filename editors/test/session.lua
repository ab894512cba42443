-- Edits and verifies a model through Neovim's language client, and records what a user would see.

local seen, messages = {}, {}
vim.notify = function(message)
  table.insert(messages, message)
end

local function await(what, condition)
  assert(vim.wait(60000, condition, 10), "no " .. what .. "; messages: " .. vim.inspect(messages))
end

local function diagnostics()
  return vim.tbl_map(function(it)
    return { line = it.lnum + 1, byte = it.col, message = it.message }
  end, vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }))
end

--- Runs the commands, and returns the message that answers them.
local function verdict(...)
  messages = {}
  for _, command in ipairs({ ... }) do
    vim.cmd(command)
  end
  await("verdict", function()
    return #messages > 0 and messages[#messages] ~= "vsc: verifying"
  end)
  return messages[#messages]
end

local function open(name, text)
  vim.fn.writefile(vim.split(text, "\n", { trimempty = true }), name)
  vim.cmd.edit(name)
  await("server", function()
    return vim.fn.exists(":Verify") == 2
  end)
end

local function session(job)
  open("race.vsys", job.race)
  seen.highlighted = vim.treesitter.highlighter.active[vim.api.nvim_get_current_buf()] ~= nil
  await("diagnostic", function()
    return #diagnostics() > 0
  end)
  seen.typo = diagnostics()

  vim.fn.search("cuont")
  vim.lsp.buf.code_action({ apply = true, context = { only = { "quickfix" } } })
  await("quick fix", function()
    return #diagnostics() == 0
  end)
  seen.fixed = vim.api.nvim_get_current_line()

  vim.fn.search("LIMIT")
  vim.lsp.buf.hover()
  await("hover", function()
    return vim.b.lsp_floating_preview ~= nil
  end)
  seen.hover = table.concat(vim.fn.getbufline(vim.fn.winbufnr(vim.b.lsp_floating_preview), 1, "$"), "\n")

  vim.cmd.normal(vim.keycode("<C-]>"))
  seen.definition = vim.api.nvim_win_get_cursor(0)

  seen.violated = verdict("Verify")
  seen.violation = diagnostics()
  vim.cmd.VerifyTrace()
  vim.cmd.lclose()
  seen.trace = vim.tbl_map(function(step)
    return step.lnum
  end, vim.fn.getloclist(0))
  seen.passed = verdict("Verify -k inf -D LIMIT=2")
  seen.afterPass = diagnostics()
  seen.bounded = verdict("Verify --thread-switches 0 -k 1 --deadlock")
  seen.misspelt = verdict("Verify -k many")

  vim.lsp.buf.format({ timeout_ms = 60000 })
  seen.formatted = vim.fn.getline(2)
  vim.cmd.write()

  open("endless.vsys", job.endless)
  seen.cancelled = verdict("Verify", "VerifyCancel")
end

session(vim.json.decode(vim.fn.readblob("input.json")))
vim.fn.writefile({ vim.json.encode(seen) }, "output.json")
vim.cmd("qall!")
