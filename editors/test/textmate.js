// The TextMate grammar in the engine of VS Code.

import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { read, root } from "./support.js";

await oniguruma.loadWASM(readFileSync(join(root, "editors/node_modules/vscode-oniguruma/release/onig.wasm")));
const [{ path, scopeName }] = JSON.parse(read("editors/vscode/package.json")).contributes.grammars;
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(read(`editors/vscode/${path}`), path),
}).loadGrammar(scopeName);

/** The innermost scope of each character, line breaks included. */
export function scopes(text) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    const spread = (token) =>
      [...line.slice(token.startIndex, token.endIndex)].map(() => token.scopes.at(-1));
    return [...tokens.flatMap(spread), ""];
  });
}
