// The frames and the meta-stack beside each step, and the library out of the program's way.
import assert from "node:assert/strict";
import { test } from "node:test";

import { read } from "../examples.mjs";
import { enter, ended, inWasm, press, source, TWICE, viewFrame, withPage } from "./support.mjs";

/** Goes through the page of a view, and gives what it draws for each state. */
function eachState() {
  const slider = /** @type {HTMLInputElement} */ (document.getElementById("slider"));
  return Array.from({ length: Number(slider.max) + 1 }, (_, step) => {
    slider.value = String(step);
    slider.dispatchEvent(new Event("input"));
    const [[state], [focus], frames = [], meta = [], absent] = /** @type {[string[], string[], ...string[][]]} */ (
      ["#state", "#focus", "#frames .frame", "#meta :is(.prompt, .frame)", "#frames .none, #meta .none"].map((query) =>
        Array.from(document.querySelectorAll(query), (it) => it.textContent ?? ""),
      )
    );
    return { state, focus, frames, meta, absent };
  });
}

test("the stacks at each step are those that the program's source gives, in each language", () =>
  withPage(async (page) => {
    const lisp = { k: "(⟨(reset (* 2 □))⟩ □)", inner: "(* 2 □)", outer: "(+ 1 □)", prompt: "(reset □) ↦" };
    const mu = { k: "⟨reset (2 * □)⟩ □", inner: "2 * □", outer: "1 + □", prompt: "t̂p ↦" };
    for (const [program, { k, inner, outer, prompt }] of /** @type {const} */ ([
      [TWICE, lisp],
      ["(use-modules (ice-9 control))\n(+ 1 (reset (* 2 (shift k (k (k 10))))))", lisp],
      ["1 + reset (2 * shift \\k. k (k 10))", mu],
    ])) {
      await enter(page, program);
      await press(page, "step");
      const drawn = await (await viewFrame(page)).evaluate(eachState);
      assert.deepEqual(drawn.map(({ frames, meta }) => [frames, meta]), [
        [[inner], [prompt, outer]],
        // In `.mu`, the operand of `shift` is called in a step of its own.
        ...(prompt === mu.prompt ? [[[], [prompt, outer]]] : []),
        [[k], [prompt, outer]],
        [[], [prompt, k, prompt, outer]],
        [[k], [prompt, outer]],
        [[], [prompt, outer]],
        [[], [prompt, prompt, outer]],
        [[], [prompt, outer]],
        [[outer], []],
        [[], []],
        [[], []],
      ], program);
    }
  }));

test("a step's first frames are in sight, on a desk and on a phone", async () => {
  const fragment = await source.toFragment({ ...source.DEFAULTS, program: TWICE, language: "racket" });
  for (const viewport of [{ width: 1280, height: 720 }, { width: 360, height: 640 }]) {
    await withPage(
      async (page) => {
        await press(page, "step");
        const [frame, pane] = [await viewFrame(page), await page.locator("#result").boundingBox()];
        for (const [query, text] of /** @type {const} */ ([["#frames .frame", "(* 2 □)"], ["#meta .frame", "(+ 1 □)"]])) {
          const box = await frame.locator(query, { hasText: text }).boundingBox();
          assert.ok(box && pane && box.y + box.height <= Math.min(pane.y + pane.height, viewport.height), `${text}: ${box?.y}`);
        }
      },
      { fragment, viewport },
    );
  }
});

/** The hole of a frame is the one that is in no continuation. */
const HOLE = /⟨(?:[^⟨⟩]|⟨[^⟨⟩]*⟩)*⟩|□/g;

test("at every step of a long run, the redex in its stacks is the whole term", () =>
  withPage(async (page) => {
    await enter(page, read("examples/fringe.rkt"));
    await press(page, "step");
    const drawn = await (await viewFrame(page)).evaluate(eachState);
    assert.ok(drawn.length > 240);
    for (const { state, focus, frames, meta, absent } of drawn) {
      const layers = [...frames, ...meta.map((row) => row.replace(/ ↦$/, ""))];
      const whole = layers.reduce((term = "", layer) => layer.replace(HOLE, (found) => (found === "□" ? term : found)), focus);
      // A long term is shown with parts left out.
      const shown = (state ?? "").split("…").map((piece) => piece.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
      assert.match(whole ?? "", new RegExp(`^${shown.join(".+?")}$`));
      assert.deepEqual(absent, []);
    }
  }));

test("every frame of a deep stack can be seen", () =>
  withPage(async (page) => {
    const all = Array.from({ length: 30 }, (_, at) => at + 1);
    const mu = "def sum n = if n == 0 then 0 else n + sum (n - 1)  def main = sum 30";
    for (const [view, program, frames] of /** @type {const} */ ([
      ["step", "#lang racket\n(define (sum n) (if (= n 0) 0 (+ n (sum (- n 1))))) (sum 30)", all.map((n) => `(+ ${n} □)`)],
      ["step", mu, all.map((n) => `${n} + □`)],
      ["trace", `${all.toReversed().join(" + (")} + 0 * 0${")".repeat(29)}`, all.map((n) => `${n} + □`)],
    ])) {
      await enter(page, program);
      await press(page, view);
      const drawn = await (await viewFrame(page)).evaluate(eachState);
      assert.ok(drawn.some((state) => String(state.frames) === String(frames)), program);
    }
  }));

test("Expand, CPS and Trace of Racket and Scheme start with the program", () =>
  withPage(async (page) => {
    for (const program of [TWICE.replace("10", "4321"), '(display "text") (display (+ 1 (call/cc (lambda (k) (k 4321)))))']) {
      await enter(page, program);
      for (const view of ["expand", "cps"]) {
        await press(page, view);
        const seen = (await page.innerText(".lines")).trim().split(/\n+/);
        assert.ok(seen.length < 40 && seen.some((line) => line.includes("4321")), seen.join("\n"));
        if (view === "cps") assert.equal(seen[0], "def main =");
        assert.match(seen.at(-1) ?? "", /^The library/);
        await page.click(".lines summary");
        assert.ok((await page.innerText(".lines details")).split("\ndef ").length > 10);
      }
    }
    await enter(page, TWICE);
    await press(page, "trace");
    assert.match(await (await viewFrame(page)).innerText("#source mark"), /^\(\+ 1 \(reset/);
    assert.doesNotMatch((await inWasm({ program: TWICE, view: "trace", format: "text" })).out, /let rec/);
  }));

test("a trace of only the reductions ends with the answer", () =>
  withPage(async (page) => {
    await page.click("#flags summary");
    await page.check("[name=onlyReduce]");
    for (const [program, states] of /** @type {const} */ ([["7", ["⟨7⟩"]], ["1 + 2 * 3", ["⟨2 * 3, *[1 + □]⟩", "⟨1 + 6, *⟩", "⟨7⟩"]]])) {
      await enter(page, program);
      await press(page, "trace");
      assert.deepEqual((await (await viewFrame(page)).evaluate(eachState)).map(({ state }) => state), states);
    }
    await page.getByRole("radio", { name: "Text" }).check();
    assert.match((await ended(page)).text, /⟨7⟩done\n$/);
  }));
