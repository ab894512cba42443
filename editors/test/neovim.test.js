// The language server, through a real editor's client.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";

import { neovim } from "./support.js";

const race = `/* 😀 */ const LIMIT = 1;
var  count : 0..2 ;
thread worker[2] {
    count += 1;
    /* 😀 */ assert cuont <= LIMIT, "too many";
    count -= 1;
}
`;
const endless = `var x[8]: 0..1000;
thread t[8] { loop { x[self] = (x[self] + 1) % 1001; } }
invariant small: exists i in 0..7 { x[i] < 1000 };
`;
const seen = neovim("session.lua", { race, endless });
const bytes = (text) => Buffer.byteLength(text);

test("tree-sitter highlights the buffer", () => assert.ok(seen.highlighted));

test("a typo after an emoji is marked at its place, and has a quick fix", () => {
  assert.deepEqual(
    seen.typo.map(({ line, byte }) => [line, byte]),
    [[5, bytes("    /* 😀 */ assert ")]],
  );
  assert.equal(seen.fixed, '    /* 😀 */ assert count <= LIMIT, "too many";');
});

test("hover gives a constant's value", () => assert.match(seen.hover, /LIMIT.* = 1/));

test("CTRL-] goes to the definition", () => assert.deepEqual(seen.definition, [1, bytes("/* 😀 */ const ")]));

test(":Verify puts the violation on its line, and :VerifyTrace lists the run", () => {
  assert.equal(seen.violated, "violated: too many");
  assert.deepEqual(
    seen.violation.map(({ line }) => line),
    [5],
  );
  assert.deepEqual(seen.trace, [4, 4, 5]);
});

test(":Verify takes the flags of vsc verify", () => {
  assert.match(seen.passed, /^safe: /);
  assert.deepEqual(seen.afterPass, []);
  assert.match(seen.bounded, /^bounded: .*thread/);
  assert.match(seen.misspelt, /^usage: /);
});

test(":VerifyCancel stops a search", () => assert.match(seen.cancelled, /^unknown: cancelled/));

test("the server formats", () => assert.equal(seen.formatted, "var count: 0..2;"));
