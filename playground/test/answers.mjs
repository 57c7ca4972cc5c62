// The WebAssembly build gives what the command gives.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { parse } from "node:path";
import { test } from "node:test";

import { entries, read } from "../examples.mjs";
import { filesIn, inProject, inTerminal, inWasm, source } from "./support.mjs";

/** @typedef {import("../src/choices.ts").Choices} Choices */

test("the programs in Racket and Scheme print what their own implementations did", async () => {
  let ran = 0;
  for (const [folder, extension, language] of /** @type {const} */ ([["racket", ".rkt", "racket"], ["scheme", ".scm", "scheme"]])) {
    for (const { dir, name, ext } of filesIn(`tests/${folder}`).map((path) => parse(path))) {
      /** @param {string} end */
      const beside = (end) => (existsSync(inProject(`${dir}/${name}${end}`)) ? read(`${dir}/${name}${end}`) : null);
      const [program, out] = [beside(extension), beside(".out")];
      // The page has no files.
      if (ext !== extension || program === null || out === null || program.includes('"lib/')) continue;
      const got = await inWasm({ program, language, input: beside(".in") ?? "" });
      assert.deepEqual(got, { out, err: got.err, status: Number(beside(".status")) }, name);
      ran++;
    }
  }
  assert.ok(ran >= 75, String(ran));
});

const PAUSES = /paused for .* at most/;
/** The name of an anonymous procedure has the end of its file's folder, which also moves the ends of lines. */
const FOLDER = /\.\.\.[-\w]*\/(?=program)/g;

/** The page moves the library after the program, and makes `def`s of its `let`s. */
const KEYWORDS = new Set(["", "def", "let", "rec", "and", "in"]);

/** @param {Partial<Choices>} choices */
async function isAsInTerminal(choices) {
  const both = [await inWasm(choices), inTerminal(choices)];
  const hasFolder = both.some(({ out }) => out.match(FOLDER));
  const isReordered = both[0]?.out.includes("\n\f\n");
  for (const ran of both) {
    ran.out = ran.out.replace(PAUSES, "");
    if (hasFolder) ran.out = ran.out.replace(FOLDER, "").replace(/\s+/g, " ");
    if (isReordered) ran.out = ran.out.split(/\s+/).filter((word) => !KEYWORDS.has(word)).toSorted().join(" ");
  }
  assert.deepEqual(both[0], both[1], JSON.stringify(choices));
}

test("each view of each example is the command's own", async () => {
  for (const { choices } of entries().filter(({ group }) => !group.startsWith("Tutorial"))) {
    for (const view of source.VIEWS) {
      for (const format of source.hasFormats(view) ? source.FORMATS : /** @type {const} */ (["text"])) {
        await isAsInTerminal({ ...choices, view, format, steps: 30 });
      }
    }
  }
});

test("each flag, failure and refusal is the command's own, in every view", async () => {
  /** @type {Partial<Choices>[]} */
  const awkward = [
    { program: "1 + shift (\\k. k 2)" },
    { program: "1 + shift (\\k. k 2)", topPrompt: true, onlyReduce: true },
    { program: '(\\x. 0) (print "now")', byName: true },
    { program: "reset 1", machine: "mu" },
    { program: "callcc (\\k. k 1)", machine: "mu-hat0" },
    { program: "f (1 + 2)" },
    { program: "def main a b = a - b", integers: "-3 1_000" },
    { program: "def main a b = a - b" },
    { program: "def main a = a", integers: "x" },
    { program: "def double x = x + x" },
    { program: "let x = in" },
    { program: "reset (mu a. [a] 1)" },
    { program: "#lang racket\n(display 1)\n(car 1)" },
    { program: '(display "a" (current-error-port)) (exit 7)', language: "scheme" },
    { program: "(+ 1 2)", language: "racket", topPrompt: true },
  ];
  for (const choices of awkward) {
    for (const view of source.VIEWS) await isAsInTerminal({ ...choices, view, format: "text" });
  }
  for (const view of /** @type {const} */ (["run", "step", "trace", "profile"])) {
    await isAsInTerminal({ program: "def f n = f (n + 1)  def main = f 0", view, format: "text", fuel: 500 });
  }
});
