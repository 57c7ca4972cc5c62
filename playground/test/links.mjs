// A link carries the program and the choices, and what it carries is a stranger's text.
import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync } from "node:zlib";

import { ADDRESS, enter, press, problems, source, withPage } from "./support.mjs";

const { DEFAULTS, fromFragment, toFragment } = source;

/** @param {string | Buffer} program */
const packed = (program) => deflateSync(program).toString("base64url");

test("links of version 1 open as they always did", async () => {
  assert.deepEqual(await fromFragment("#v=1&program=eJwzVNBWMAIAAm0Azw"), {
    program: "1 + 2", language: "mu", integers: "", input: "", machine: "default", view: "run", format: "html",
    topPrompt: false, byName: false, onlyReduce: false, time: false, steps: 1000, fuel: null,
  });
  const fields = "language=scheme&integers=1+-2&machine=mu-tp0&view=trace&format=text&topPrompt=true&byName=true&onlyReduce=true";
  assert.deepEqual(await fromFragment(`#v=1&${fields}&steps=7&fuel=0&program=eJwzVNBWMAIAAm0Azw`), {
    program: "1 + 2", language: "scheme", integers: "1 -2", input: "", machine: "mu-tp0", view: "trace", format: "text",
    topPrompt: true, byName: true, onlyReduce: true, time: false, steps: 7, fuel: 0,
  });
});

test("a link gives back what it was made of", async () => {
  for (const program of ["", "\uFEFFλ𝒮 &v=2#%\0\n", "x".repeat(1 << 20)]) {
    const choices = { ...DEFAULTS, program, integers: "1 &=#", input: "a b\nλ.", byName: true, fuel: 0 };
    assert.deepEqual(await fromFragment(await toFragment(choices)), choices);
  }
  await assert.rejects(toFragment({ ...DEFAULTS, program: "x".repeat((1 << 20) + 1) }), /at most 1 MiB/);
});

test("a link that cannot be read says why, and stays in the address bar", async () => {
  const good = packed("1 + 2 + 3");
  for (const [fragment, why] of /** @type {const} */ ([
    [`#v=2&program=${good}`, /another version/],
    ["#heading", /no program/],
    [`#v=1&program=${good.slice(0, -3)}`, /cut short/],
    ["#v=1&program=%3Cb%3E", /damaged/],
    [`#v=1&program=${packed(Buffer.from([0xff]))}`, /damaged/],
    [`#v=1&program=${packed(Buffer.alloc(100 << 20, "x"))}`, /at most 1 MiB/],
    [`#v=1&view=%22%3E&program=${good}`, /view should be one of/],
    [`#v=1&steps=1e9&program=${good}`, /steps should be a whole number/],
  ])) {
    await withPage(
      async (page) => {
        assert.match(await page.innerText("#status"), why);
        assert.equal(page.url(), ADDRESS + fragment);
      },
      { fragment },
    );
  }
});

const HOSTILE = '</script></pre><img id=x src="https://example.invalid/" onerror=alert(1)><script>alert(2)</script>';

test("a shared link stays text in every view, and does not run until asked", async () => {
  const program = `(* ${HOSTILE} *) print ${JSON.stringify(HOSTILE)}; reset 1`;
  let link = "";
  await withPage(
    async (page) => {
      await enter(page, program);
      await page.check("[name=machine][value=mu-hat0]");
      await press(page, "step");
      await page.click("#share");
      await page.getByText("Copied:").waitFor();
      link = await page.evaluate(() => navigator.clipboard.readText());
      assert.equal(await page.inputValue("#address"), link);
    },
    { permissions: ["clipboard-read", "clipboard-write"] },
  );
  await withPage(
    async (page) => {
      assert.equal(await problems(page), "No errors.");
      assert.equal(await page.innerText(".cm-content"), program);
      assert.ok(await page.isChecked("[name=machine][value=mu-hat0]"));
      await page.getByRole("radio", { name: "Text" }).check();
      await page.getByRole("radio", { name: "Page" }).check();
      assert.match(await page.innerText("#status"), /^Nothing has run yet. Press Step/);
      assert.equal(await page.innerHTML("#result"), "");
      assert.equal((await press(page, "run")).text, `${HOSTILE}\n1\n`);
      for (const view of source.VIEWS) {
        await press(page, view);
        if (source.hasFormats(view)) await page.frameLocator("iframe").getByText("alert(2)").filter({ visible: true }).first().waitFor();
        for (const frame of page.frames()) assert.equal(await frame.locator("#x").count(), 0);
      }
    },
    { fragment: new URL(link).hash },
  );
});

test("a link's integers and errors stay text too", async () => {
  const fragment = await toFragment({ ...DEFAULTS, program: "1", integers: "<img/id=x>" });
  await withPage(
    async (page) => {
      assert.match(await problems(page), /^<img\/id=x> is not an integer/);
      assert.match((await press(page, "run")).text, /^error: `<img\/id=x>`/);
      assert.equal(await page.locator("#x").count(), 0);
    },
    { fragment },
  );
});

test("a link that is made to be slow to show leaves the page working", async () => {
  const hashes = "#".repeat(5000);
  for (const choices of /** @type {const} */ ([
    { language: "scheme", program: `1${hashes}@1${hashes}x #d1${hashes}@1${hashes}x` },
    { language: "racket", program: `#lang racket\n${"(".repeat(1_000_000)}` },
    { program: "(* x ".repeat(200_000) },
    { program: "1", integers: "`a".repeat(200_000) },
  ])) {
    const fragment = await toFragment({ ...DEFAULTS, ...choices });
    await withPage(async (page) => assert.notEqual(await problems(page), "No errors."), { fragment });
  }
});

test("a reload keeps the program, even beside a mistyped flag, and Back or Undo returns to it from an example", () =>
  withPage(async (page) => {
    /** @param {string} text */
    const holds = (text) => page.locator(".cm-content", { hasText: text }).waitFor();
    await page.click("#flags summary");
    await page.fill("[name=steps]", "1e6");
    await enter(page, "6 * 7");
    await page.waitForURL((url) => url.hash.length > 1 && url.hash.length < 40);
    await page.reload();
    await holds("6 * 7");
    await page.selectOption("#examples", "queens.mu");
    await holds("def choose");
    await page.selectOption("#examples", "fringe.rkt");
    await holds("(define (walk");
    await page.goBack();
    await holds("6 * 7");
    assert.equal(await page.inputValue("[name=language]"), "mu");
    for (const [example, text] of /** @type {const} */ ([["queens.mu", "def choose"], ["fringe.rkt", "(define (walk"]])) {
      await page.selectOption("#examples", example);
      await holds(text);
      await page.press(".cm-content", "ControlOrMeta+z");
      assert.equal((await press(page, "run")).text, "42\n");
    }
    await page.press(".cm-content", "ControlOrMeta+Shift+Z");
    await holds("(define (walk");
    assert.equal(await page.inputValue("[name=language]"), "racket");
  }));
