import assert from "node:assert/strict";
import { describe, test } from "node:test";

import { modelsIn, program, system, vim } from "./support.js";

for (const editor of ["vim", "nvim"]) {
  describe(editor, () => {
    test("indents every example as it is written", () => {
      const texts = [
        ...modelsIn("examples").map(({ text }) => text.replace(/^ {2}(?=\S)/gm, "    ")),
        program,
        system,
      ];
      // The later lines of a block comment keep their indent, which in the samples is three.
      const flat = texts.map((text) => text.replace(/^( {2}| {4})+(?=\S)/gm, ""));
      assert.deepEqual(vim(editor, "indent", flat), texts);
    });

    test("indents while typing", () => {
      const text =
        "enum E {\n    A,\n    B\n}\nthread t {\n    if * {\n        skip;\n    } else {\n    }\n}";
      assert.deepEqual(vim(editor, "type", [text.replace(/^ +/gm, "")]), [`${text}\n`]);
    });

    test(":make lists errors at their place", () => {
      const [[[file, line, column, type, text], ...rest]] = vim(editor, "make", [
        "thread t {\n\tx = 1;\n}\n",
      ]);
      assert.deepEqual([file, line, column, type.toLowerCase(), rest], ["a model.vsys", 2, 2, "e", []]);
      assert.match(text, /`x`/);
    });

    test(":VscFormat formats, but keeps text that does not parse", () => {
      const texts = ["counter  c ;\n\n\n\ncounter d;\n", "counter  c d;\n"];
      assert.deepEqual(vim(editor, "format", texts), ["counter c;\n\ncounter d;\n", texts[1]]);
    });

    test("changes keywords when a new file turns out to be a system", () => {
      assert.deepEqual(vim(editor, "enter", [system]), vim(editor, "highlight", [system]));
    });
  });
}
