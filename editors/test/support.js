// The models that the tests read, and how they run an editor.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

export const root = join(import.meta.dirname, "../..");
export const read = (path) => readFileSync(join(root, path), "utf8");

/** The home folder of every program that a test starts. */
export const home = mkdtempSync(join(tmpdir(), "vsc-editors-"));
process.on("exit", () => rmSync(home, { recursive: true }));

export function save(name, text) {
  writeFileSync(join(home, name), text);
  return join(home, name);
}

export function run(program, args, cwd = home) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("XDG_")));
  const options = { cwd, env: { ...env, HOME: home, LC_ALL: "C.UTF-8" }, encoding: "utf8", timeout: 300_000 };
  const { status, error, stdout, stderr } = spawnSync(program, args, options);
  assert.equal(status, 0, `${program}: ${error ?? ""}\n${stdout}\n${stderr}`);
  return stdout;
}

/** The code blocks in `language` under a heading of the manual, so that tests run what users copy. */
export function documented(heading, language) {
  const section = read("docs/editors.md")
    .split("\n## ")
    .find((text) => text.startsWith(`${heading}\n`));
  const blocks = section
    .split("```")
    .filter((block, index) => index % 2 && block.startsWith(`${language}\n`));
  assert.notEqual(blocks.length, 0);
  return blocks.map((block) => block.slice(language.length).replaceAll("/path/to/vsc", root)).join("");
}

/** Runs `script` in a headless editor. It reads input.json and writes output.json. */
function drive(program, args, script, input) {
  save("input.json", JSON.stringify(input));
  run(program, [...args, "-i", "NONE", "-n", "-S", join(import.meta.dirname, script), "-c", "cquit"]);
  return JSON.parse(readFileSync(join(home, "output.json"), "utf8"));
}

/** Vim, or Neovim without tree-sitter, set up as the manual sets up Vim. */
export function vim(program, task, input) {
  const headless = program === "vim" ? ["-N", "-es", "-V1"] : ["--headless"];
  const configuration = save("vimrc", documented("Vim", "vim"));
  return drive(program, [...headless, "-u", configuration], "drive.vim", { task, input });
}

let hasParser = false;

/** Neovim, set up as the manual says. */
export function neovim(script, input) {
  if (!hasParser) run("sh", ["-ec", documented("Neovim", "sh")], root);
  hasParser = true;
  return drive("nvim", ["--headless", "-u", save("init.lua", documented("Neovim", "lua"))], script, input);
}

export function modelsIn(folder) {
  const files = readdirSync(join(root, folder), { recursive: true }).filter((file) => file.endsWith(".vsys"));
  assert.notEqual(files.length, 0);
  return files.map((file) => ({ name: join(folder, file), text: read(join(folder, file)) }));
}

export const cases = ["programs", "systems"].flatMap((kind) =>
  read(`tests/cases/${kind}.jsonl`)
    .trim()
    .split("\n")
    .map((line, index) => ({ name: `${kind}.jsonl:${index + 1}`, text: JSON.parse(line).source })),
);

export const [program, system] = ["program", "system"].map((kind) =>
  read(`editors/test/samples/${kind}.vsys`),
);
