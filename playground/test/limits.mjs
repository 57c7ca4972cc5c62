// No program freezes or kills the page, and each limit is the one that the page states.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { DIST, ended, enter, inWasm, press, problems, source, withPage } from "./support.mjs";

/** @typedef {import("playwright-core").Page} Page */

/**
 * @param {Page} page
 * @param {string} limit
 */
async function statesAndSurvives(page, limit) {
  assert.ok((await page.textContent("#limits"))?.includes(limit), limit);
  await enter(page, "6 * 7");
  assert.equal((await press(page, "run")).text, "42\n");
}

test("the download is under 1.5 MB compressed", (context) => {
  const bytes = [...DIST.values()].reduce((sum, file) => sum + gzipSync(file).length, 0);
  context.diagnostic(`${bytes} bytes`);
  assert.ok(bytes < 1_500_000);
});

test("Stop ends an endless loop and keeps what it printed, and the editor works meanwhile", () =>
  withPage(async (page) => {
    for (const [view, program] of /** @type {const} */ ([
      ["run", 'def spin x = spin x  def main = print "started"; spin 0'],
      ["profile", 'def spin x = spin x  def main = print "started"; spin 0'],
      ["run", '#lang racket\n(display "started") (let spin () (spin))'],
      ["run", '#lang racket\n(for ([_ 6000]) (eprintf " ")) (eprintf "started\\n") (let spin () (spin))'],
    ])) {
      await enter(page, program);
      await page.click(`#view-${view}`);
      await page.locator(".lines", { hasText: "started" }).waitFor();
      await enter(page, `${program} oops`);
      assert.match(await problems(page), /^Line \d.*oops/);
      assert.equal(await page.innerText("#status"), "Running…");
      await page.click("#stop");
      const { text, status } = await ended(page);
      assert.deepEqual([text.trim(), status.split(" after")[0]], ["started", "Stopped"]);
      assert.ok(await page.isDisabled("#stop"));
    }
    await page.selectOption("[name=language]", "mu");
    await statesAndSurvives(page, "no limit on time");
  }));

test("endless work keeps calling the browser's library, which Stop needs in WebKit", async (context) => {
  const parse = context.mock.method(JSON, "parse");
  const spin = "def spin x = spin x  def main = spin 0";
  const compare = "def grow n x = if n == 0 then x else grow (n - 1) (x, x)  def main = grow 40 0 == grow 40 0";
  for (const request of /** @type {const} */ ([
    { program: spin, fuel: 100_000_000 },
    { program: compare, fuel: 500_000 },
    { program: compare, fuel: 50_000, view: "step", format: "text" },
    { program: "#lang racket\n(let spin () (spin))", language: "racket", fuel: 100_000_000 },
  ])) {
    parse.mock.resetCalls();
    assert.match((await inWasm(request)).err, /fuel/);
    assert.ok(parse.mock.callCount() >= 3, `${parse.mock.callCount()} calls for ${JSON.stringify(request)}`);
  }
});

test("endless recursion reaches the limit on memory, and deep recursion answers", () =>
  withPage(async (page) => {
    await enter(page, "def down n = 1 + down (n + 1)  def main = down 0");
    for (const view of ["run", "profile"]) {
      const { text, status } = await press(page, view);
      assert.match(text, /^error: out of memory: the limit is 256 MiB/);
      assert.equal(status, "Stopped at a limit, with status 3.");
    }
    await enter(page, "def down n = if n == 0 then 0 else 1 + down (n - 1)  def main = down 3000000");
    assert.equal((await press(page, "run")).text, "3000000\n");
    await statesAndSurvives(page, "256 MiB");
  }));

test("endless printing reaches the limit on output", () =>
  withPage(async (page) => {
    for (const [program, length] of /** @type {const} */ ([
      ["def say x = print x; say x  def main = say 1", 20_000],
      ['#lang racket\n(let say () (display "x") (say))', 1 << 20],
      ['#lang racket\n(let say () (display "x" (current-error-port)) (say))', 1 << 20],
      ['#lang racket\n(let say () (display "x") (display "y" (current-error-port)) (say))', 1 << 20],
    ])) {
      await enter(page, program);
      const { text, status } = await press(page, "run");
      assert.deepEqual([text.length, status], [length, "Stopped: too much output: the limit is 1 MiB or 10,000 lines."]);
    }
    await page.selectOption("[name=language]", "mu");
    await enter(page, "def spin x = spin x  def main = spin 0");
    await page.click("#flags summary");
    await page.fill("[name=steps]", "1_000_000");
    assert.match((await press(page, "trace")).status, /the limit is 16 MiB for a page/);
    await statesAndSurvives(page, "1 MiB or 10,000 lines, and 16 MiB for a page");
  }));

test("nesting is refused at its place past the limit, and works in every view below it", () =>
  withPage(async (page) => {
    /** @param {number} depth */
    const nested = (depth) => `${"abs (".repeat(depth)}1${")".repeat(depth)}`;
    await enter(page, nested(199));
    for (const view of source.VIEWS) assert.match((await press(page, view)).status, /^Done/, view);
    await enter(page, nested(5000));
    assert.match(await problems(page), /^Line 1: the program is nested more than 200 levels deep/);
    await enter(page, `1${"+1".repeat(100_000)}`);
    assert.match((await press(page, "run")).status, /too deep for this browser's stack/);
    await statesAndSurvives(page, "200 levels");
  }));
