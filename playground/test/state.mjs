// What is typed is kept, and what the page says is true of it.
import assert from "node:assert/strict";
import { test } from "node:test";

import { entries } from "../examples.mjs";
import { ADDRESS, ended, enter, PLAIN_ADDRESS, press, problems, source, TWICE, viewFrame, withPage } from "./support.mjs";

/** @typedef {import("playwright-core").Page} Page */

const SPIN = 'def spin x = spin x  def main = print "started"; spin 0';

/**
 * @param {Page} page
 * @param {string} text
 */
const holds = (page, text) =>
  page.waitForFunction((it) => Array.from(document.querySelectorAll(".cm-line"), (line) => line.textContent).join("\n") === it, text);

test("text that is typed or dropped survives a reload, or Back and Forward, at once", () =>
  withPage(async (page) => {
    await enter(page, "1 +");
    await page.keyboard.type("\n2");
    // The host is slow, so the address changes while the page is being reloaded.
    await page.route(ADDRESS, (route) => setTimeout(() => route.continue(), 400), { times: 1 });
    await page.reload();
    await holds(page, "1 +\n2");
    await page.selectOption("#examples", "queens.mu");
    await page.getByText("def choose").waitFor();
    await enter(page, "3 +\n4");
    await page.goBack();
    await holds(page, "1 +\n2");
    await page.keyboard.press("ControlOrMeta+End");
    await page.keyboard.type("0");
    await page.goForward();
    await holds(page, "3 +\n4");
    await page.goBack();
    await holds(page, "1 +\n20");
    await page.reload();
    await holds(page, "1 +\n20");
    await page.locator(".cm-line").last().evaluate((line) => {
      const [dataTransfer, { right, top }] = [new DataTransfer(), line.getBoundingClientRect()];
      dataTransfer.setData("text/plain", " + 5");
      line.dispatchEvent(new DragEvent("drop", { dataTransfer, clientX: right - 9, clientY: top + 5, bubbles: true }));
    });
    await page.reload();
    await holds(page, "1 +\n20 + 5");
    const fragment = await source.toFragment({ ...source.DEFAULTS, program: "1 +\n20 + 5" });
    await page.waitForURL(ADDRESS + fragment);
  }));

test("a reload drops a mistyped flag, and no other", () =>
  withPage(async (page) => {
    await page.click("#flags summary");
    await page.fill("[name=steps]", "7");
    await page.fill("[name=fuel]", "lots");
    await page.waitForURL(/steps=7/);
    assert.match(await problems(page), /^fuel should be a whole number/);
    await page.reload();
    assert.equal(await problems(page), "No errors.");
    assert.deepEqual([await page.inputValue("[name=steps]"), await page.inputValue("[name=fuel]")], ["7", ""]);
  }));

test("a link has nothing to undo, in a new tab or an open one", async () => {
  const [first = "", second] = await Promise.all(["6 * 7", "8 * 9"].map((program) => source.toFragment({ ...source.DEFAULTS, program })));
  await withPage(
    async (page) => {
      for (const [fragment, program, answer] of /** @type {const} */ ([[first, "6 * 7", "42\n"], [second, "8 * 9", "72\n"]])) {
        if (fragment !== first) await page.goto(ADDRESS + fragment);
        await holds(page, program);
        await page.press(".cm-content", "ControlOrMeta+z");
        await problems(page);
        assert.deepEqual([(await press(page, "run")).text, page.url()], [answer, ADDRESS + fragment]);
      }
    },
    { fragment: first },
  );
});

test("a link opens with the punctuation of a sentence after it", async () => {
  const fragment = await source.toFragment({ ...source.DEFAULTS, program: "6 * 7" });
  for (const end of [".", ")", ").", ",", "%3E", "%E2%80%9D", "&view=run."]) {
    assert.equal((await source.fromFragment(fragment + end)).program, "6 * 7", end);
  }
  await withPage(async (page) => assert.equal((await press(page, "run")).text, "42\n"), { fragment: `${fragment}).` });
});

test("the status tells a download from a run, and a result of choices that changed meanwhile is old", () =>
  withPage(async (page) => {
    // The page may ask before the reload too, so every request waits.
    let release = () => {};
    const released = new Promise((resolve) => (release = () => resolve(null)));
    await page.route("**/*.wasm", (route) => released.then(() => route.continue()).catch(() => {}));
    await page.reload();
    await page.selectOption("#examples", "queens.mu");
    await page.getByText("def choose").waitFor();
    await page.getByLabel("Integers").fill("6");
    await page.click("#view-run");
    assert.equal(await page.innerText("#status"), "Downloading refocus…");
    await page.getByLabel("Integers").fill("8");
    release();
    assert.deepEqual(await ended(page), { text: "4\n", status: "The choices have changed since this result." });
    await page.getByLabel("Integers").fill("6");
    assert.match(await page.innerText("#status"), /^Done/);
  }));

test("integers that the program does not take are to be cleared", () =>
  withPage(async (page) => {
    await page.getByLabel("Integers").fill("8");
    for (const program of ["1 + 2", "def main = 3", TWICE]) {
      await enter(page, program);
      assert.match((await press(page, "run")).status, /\d\. The field Integers has more than this program takes: clear it\.$/);
    }
  }));

test("the language follows what is pasted, or the page points to its menu", () =>
  withPage(async (page) => {
    for (const [program, language, text] of /** @type {const} */ ([
      [TWICE, "racket", "41\n"],
      ["(display (+ 1 2))", "scheme", "3"],
      [";; Mine.\n#| More. |#\n#lang racket/base\n(+ 2 2)", "racket", "4\n"],
      ["(\\x. x) 5", "mu", "5\n"],
      ["; Mine.\n(define x 6) (display x)", "scheme", "6"],
      ["(* Mine. *) def main = 7", "mu", "7\n"],
    ])) {
      await enter(page, program);
      assert.deepEqual([await page.inputValue("[name=language]"), (await press(page, "run")).text], [language, text]);
    }
    await enter(page, "(require racket/control)\n(displayln (reset 1))");
    assert.equal(await page.inputValue("[name=language]"), "racket");
    assert.match((await press(page, "run")).text, /start it with `#lang racket`/);
    for (const [program, name] of /** @type {const} */ ([["(display 1)", "Scheme"], ["def main = 1", ".mu"]])) {
      await enter(page, program);
      await page.selectOption("[name=language]", "racket");
      const pointer = `This looks like ${name}: choose the language in the menu at the top.`;
      assert.ok((await problems(page)).startsWith(pointer) && (await press(page, "run")).status.endsWith(pointer), name);
    }
    await enter(page, "1 + 1");
    await enter(page, "(display (no-such-name 1))");
    assert.match((await press(page, "run")).status, /read as Scheme. If it is Racket, start it with #lang racket/);
  }));

test("no example looks like another language, and what could be in two looks like none", () => {
  for (const { title, choices: { program = "", language = "mu" } } of entries()) {
    assert.equal(source.languageOf(program) ?? "mu", language, title);
  }
  for (const program of ["", "42", '"text"', "(f x)", "(1, 2)", "x", "(* A comment that is being"]) assert.equal(source.languageOf(program), undefined, program);
  for (const program of ["(* 2 3)", "(- 5 2)", "(let ((x 1)) x)", "(let loop ([i 0]) i)", "(define (displayln x) x)"]) {
    assert.equal(source.languageOf(program), "scheme", program);
  }
});

test("on a small phone, a run from the keyboard brings its answer into sight", () =>
  withPage(
    async (page) => {
      for (const [query, key] of /** @type {const} */ ([["[name=integers]", "Enter"], [".cm-content", "ControlOrMeta+Enter"]])) {
        await enter(page, `${"-- a line\n".repeat(12)}def main n = reset (n + 1)`);
        await page.fill("[name=integers]", "41");
        await page.evaluate(() => scrollTo(0, 0));
        await page.press(query, key);
        assert.equal((await ended(page)).text, "42\n");
        await problems(page);
        const box = await page.locator(".lines .out").boundingBox();
        assert.ok(box && box.y >= 0 && box.y + box.height <= 640, `${key}: ${box?.y}`);
      }
      await page.setViewportSize({ width: 320, height: 640 });
      const widths = await page.evaluate(() => [document.documentElement, ...document.getElementsByTagName("h1")].map((it) => it.scrollWidth));
      assert.ok(Math.max(...widths) <= 320, String(widths));
    },
    { viewport: { width: 360, height: 640 }, isMobile: true, hasTouch: true },
  ));

test("a status that the program asks for is its own", () =>
  withPage(async (page) => {
    for (const status of [1, 2, 3, 200]) {
      await enter(page, `#lang racket\n(exit ${status})`);
      assert.equal((await press(page, "run")).status, `The program exited, with status ${status}.`);
    }
  }));

test("Esc closes the search panel before it stops a run", () =>
  withPage(async (page) => {
    await enter(page, SPIN);
    await page.keyboard.press("ControlOrMeta+Enter");
    await page.locator(".lines", { hasText: "started" }).waitFor();
    await page.keyboard.press("ControlOrMeta+f");
    await page.locator(".cm-search").waitFor();
    await page.keyboard.press("Escape");
    assert.deepEqual([await page.locator(".cm-search").count(), await page.innerText("#status")], [0, "Running…"]);
    await page.keyboard.press("Escape");
    assert.match((await ended(page)).status, /^Stopped after/);
  }));

test("in a view's page Ctrl+Enter runs it again, and → steps after a click on Page", () =>
  withPage(async (page) => {
    const steps = async () => {
      const frame = await viewFrame(page);
      await frame.waitForFunction(() => document.hasFocus());
      await page.keyboard.press("ArrowRight");
      assert.match(await frame.innerText("#position"), /^step 1 /);
    };
    await press(page, "step");
    await steps();
    // The driver would wait for ever to hear of a real key from the frame that the key removes.
    const removed = page.waitForEvent("framedetached");
    await (await viewFrame(page)).evaluate(() => {
      setTimeout(() => document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true })), 50);
    });
    await removed;
    await steps();
    await page.getByRole("radio", { name: "Text" }).click();
    await page.getByRole("radio", { name: "Page" }).click();
    await steps();
    assert.ok(await page.getByRole("radio", { name: "Page" }).isChecked());
  }));

test("on a plain http host, Share selects a link to copy, and that link opens", () =>
  withPage(
    async (page) => {
      assert.equal(await page.evaluate(() => "clipboard" in navigator), false);
      await enter(page, "6 * 7");
      await page.click("#share");
      await page.getByText("Copy this link:").waitFor();
      const selected = await page.evaluate(() => String(getSelection()));
      assert.equal(selected, PLAIN_ADDRESS + (await source.toFragment({ ...source.DEFAULTS, program: "6 * 7" })));
      const other = await page.context().newPage();
      await other.goto(selected);
      await holds(other, "6 * 7");
      assert.equal((await press(other, "run")).text, "42\n");
    },
    { address: PLAIN_ADDRESS },
  ));
