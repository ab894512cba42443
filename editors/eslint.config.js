import javascript from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["vscode/dist", "tree-sitter/generator"] },
  javascript.configs.recommended,
  {
    files: ["vscode/src/*.ts", "vscode/pack.mjs", "tree-sitter/grammar.js"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    // The type checker knows the globals of Node.js and of tree-sitter.
    rules: { "no-undef": "off" },
  },
);
