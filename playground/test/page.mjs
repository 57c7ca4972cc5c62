// The page as its users meet it.
import assert from "node:assert/strict";
import { test } from "node:test";

import { entries } from "../examples.mjs";
import { ended, enter, inWasm, press, problems, source, withPage } from "./support.mjs";

test("each example, and each command of the tutorial, prints what it says", () =>
  withPage(async (page) => {
    const all = entries();
    assert.ok(all.filter(({ group }) => group.startsWith("Tutorial")).length >= 20);
    for (const [index, { title, choices, printed }] of all.entries()) {
      await page.selectOption("#examples", String(index));
      await page.getByText("Nothing has run yet").waitFor();
      const { text, status } = await press(page, choices.view ?? "run");
      assert.equal(text, printed.replaceAll("<term>", "program.mu"), title);
      assert.match(status, /^Done/, title);
    }
  }));

test("each view shows its text or its page", () =>
  withPage(async (page) => {
    await enter(page, "1 + callcc (\\k. throw k 2)");
    const frame = page.frameLocator("iframe");
    assert.equal((await press(page, "run")).text, "3\n");
    assert.match((await press(page, "expand")).text, /μα\.\[α\]/);
    assert.match((await press(page, "cps")).text, /λ/);
    assert.match((await press(page, "defunctionalize")).text, /^[^λ]*⟩main[^λ]*$/);
    assert.equal((await press(page, "type")).text, "int\n");
    assert.match((await press(page, "machines")).text, /^mu +λμ +yes \(the default\)$/m);
    for (const [view, rule, last] of /** @type {const} */ ([["step", "callcc", "3"], ["trace", "command", "⟨3⟩"]])) {
      await press(page, view);
      await frame.locator("#rule", { hasText: "start" }).waitFor();
      assert.equal(await frame.getByText("the Shift key").isVisible(), view === "trace");
      // The frame has the focus.
      await page.keyboard.press("ArrowRight");
      await frame.locator("#rule", { hasText: rule }).waitFor();
      await page.keyboard.press("End");
      await frame.locator("#state").getByText(last, { exact: true }).waitFor();
    }
    await press(page, "profile");
    assert.equal(await frame.locator("dl div", { hasText: "captures" }).locator("dd").innerText(), "1");
    await page.getByRole("radio", { name: "Text" }).check();
    assert.match((await ended(page)).text, /^3\nprogram\.mu/);
    await press(page, "step");
    assert.equal(await page.locator(".lines .context mark").first().innerText(), "«callcc (λk. throw k 2)»");
  }));

test("a link within a profile stays in the profile", () =>
  withPage(async (page) => {
    await page.selectOption("#examples", "queens.mu");
    await page.locator(".cm-content", { hasText: "def choose" }).waitFor();
    await press(page, "profile");
    await page.frameLocator("iframe").locator('a[href^="#line"]').first().click();
    await page.frameLocator("iframe").locator(":target").waitFor();
  }));

test("errors are marked at their places as one types, in each language", () =>
  withPage(async (page) => {
    for (const [language, program, marked, said] of /** @type {const} */ ([
      ["mu", '"𝒮é"; \nlenght []', "lenght", /^Line 2: .*lenght[^]*did you mean length/],
      ["scheme", "(display (if))", "(if)", /^Line 1: /],
      ["racket", "#lang racket\n(+ 1 oops)", "oops", /^Line 2: .*oops/],
    ])) {
      await page.selectOption("[name=language]", language);
      await enter(page, program);
      assert.match(await problems(page), said);
      assert.equal((await page.locator(".cm-lintRange-error").allInnerTexts()).join(""), marked);
    }
    await enter(page, "#lang racket\n(let ([|a b| 1]) #;x (+ |a b| 2))");
    assert.equal(await problems(page), "No errors.");
    assert.equal(await page.locator(".cm-lintRange").count(), 0);
  }));

test("a failure is shown with its status, and its place leads to the editor", () =>
  withPage(async (page) => {
    await enter(page, 'print "before";\n"𝒮"; 1 / 0');
    const { text, status } = await press(page, "run");
    assert.match(text, /^before\nerror: division by zero/);
    assert.equal(status, "The program failed, with status 1.");
    await page.getByRole("button", { name: /program\.mu:2:/ }).click();
    await page.keyboard.type("@");
    assert.match(await page.innerText(".cm-content"), /"𝒮"; @1 \/ 0/);
  }));

test("the status says where the page has what a message advises, and why a result is blank or old", () =>
  withPage(async (page) => {
    for (const [language, integers, program, said] of /** @type {const} */ ([
      ["mu", "8", "1 + 2", /status 1\. The field Integers has more than this program takes/],
      ["mu", "", "def main n = n", /^Done.* Integers/],
      ["mu", "", "(display (+ 1 2))", /choose the language in the menu/],
      ["mu", "", "shift (\\k. 1)", /open Flags/],
      ["scheme", "", "(+ 1 2)", /Nothing was printed. In Scheme, display/],
      ["scheme", "", "(display 3)", /^Done in [\d.]+ m?s\.$/],
    ])) {
      await page.getByLabel("Integers").fill(integers);
      await enter(page, program);
      await page.selectOption("[name=language]", language);
      assert.match((await press(page, "run")).status, said);
    }
    await enter(page, "4");
    assert.equal(await page.innerText("#status"), "The program has changed since this result.");
    await press(page, "run");
    await page.check("[name=machine][value=mu]");
    assert.equal(await page.innerText("#status"), "The choices have changed since this result.");
    assert.match((await press(page, "type")).status, /Only the command has/);
  }));

test("an example's integers go when all of it is typed over, and the user's own stay", () =>
  withPage(async (page) => {
    const integers = page.getByLabel("Integers");
    await page.selectOption("#examples", "queens.mu");
    await page.locator(".cm-content", { hasText: "def choose" }).pressSequentially(" ");
    assert.equal(await integers.inputValue(), "8");
    await enter(page, "1 + 2 * 3");
    assert.equal((await press(page, "run")).text, "7\n");
    await integers.fill("5");
    await enter(page, "def main n = n");
    assert.equal((await press(page, "run")).text, "5\n");
  }));

test("each line of the page's syntax runs", () =>
  withPage(async (page) => {
    const answers = [];
    for (const program of await page.locator("#syntax code").allTextContents()) answers.push((await inWasm({ program })).out);
    assert.deepEqual(answers, ["81\n", "hello\n(2, true)\n", "1\n", "3\n", "3\n", "2\n", "3\n"]);
  }));

test("the machines that refuse a program are named, with the reason", () =>
  withPage(async (page) => {
    await enter(page, "1 + reset0 2");
    await problems(page);
    const refusing = await page.locator(".refuses input").evaluateAll((all) => all.map((it) => it.getAttribute("value")));
    assert.deepEqual(refusing, ["lambda", "mu", "mu-tp", "mu-hat"]);
    assert.equal(await page.innerText("#refusals"), "lambda, mu, mu-tp, mu-hat refuse it: reset0 at program.mu:1:5 needs μ₀ or [â]₀");
    await page.check("[name=machine][value=mu]");
    assert.match(await problems(page), /reset0 is beyond the machine mu$/m);
    assert.equal((await press(page, "run")).status, "Refused, with status 2.");
    await page.check("[name=machine][value=mu-hat0]");
    assert.equal((await press(page, "run")).text, "3\n");
  }));

test("the editor colours `.mu` by the project's grammar", () =>
  withPage(async (page) => {
    await enter(page, 'def f empty? = 𝒮 ^a (λk. "--" (* (* *) shift *) 1) -- end 😀\n😀 end');
    const spans = await page.locator(".cm-line > span:not([class*=cm-])").evaluateAll((all) =>
      all.map((span) => `${span.className} ${span.textContent}`),
    );
    assert.deepEqual(spans, [
      "keyword def", "defined f", "builtin 𝒮", "prompt ^a", "keyword λ", 'string "--"',
      "comment (* (* *) shift *)", "constant 1", "comment -- end 😀", "keyword end",
    ]);
  }));

test("the keyboard reaches every control, runs and stops", () =>
  withPage(async (page) => {
    const reached = [];
    for (let presses = 0; presses < 20; presses++) {
      await page.keyboard.press("Tab");
      reached.push(await page.evaluate(() => {
        const at = document.activeElement;
        return at?.id || at?.getAttribute("name") || at?.ariaLabel || at?.textContent;
      }));
    }
    const views = source.VIEWS.map((view) => `view-${view}`);
    const wanted = ["examples", "language", "share", "Program", "machine", "integers", "Standard input", "Flags", "Syntax of .mu", "Keys and limits", ...views];
    assert.deepEqual(reached.filter((name) => wanted.includes(name ?? "")).slice(0, wanted.length), wanted);
    await enter(page, 'def spin x = spin x  def main = print "started"; spin 0');
    await page.keyboard.press("ControlOrMeta+Enter");
    await page.locator(".lines", { hasText: "started" }).waitFor();
    await page.keyboard.press("Escape");
    assert.match((await ended(page)).status, /^Stopped after/);
    await enter(page, "def main n = n + 1");
    await page.getByLabel("Integers").fill("41");
    await page.keyboard.press("Enter");
    assert.equal((await ended(page)).text, "42\n");
  }));

test("on a phone each result comes into sight and fits the screen, and dark is dark", async () => {
  for (const [colorScheme, paper] of /** @type {const} */ ([["light", "rgb(255, 255, 255)"], ["dark", "rgb(22, 26, 33)"]])) {
    await withPage(
      async (page) => {
        await page.tap("#flags summary");
        for (const view of source.VIEWS) {
          await page.tap(`#view-${view}`);
          await ended(page);
          assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 360), view);
          const { y = -1, height = 0 } = (await page.locator("#result").boundingBox()) ?? {};
          assert.ok(y >= 0 && y + height <= 740, `${view} is out of sight`);
          for (const frame of page.frames().slice(1)) {
            assert.ok(await frame.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
          }
        }
        assert.equal(await page.locator("#editor").evaluate((it) => getComputedStyle(it).backgroundColor), paper);
      },
      { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true, colorScheme },
    );
  }
});

test("on a phone the result stays in sight when the refusals above it come after it", () =>
  withPage(
    async (page) => {
      await enter(page, "1");
      await problems(page);
      await page.evaluate(() => {
        const post = Worker.prototype.postMessage;
        const released = new Promise((resolve) => addEventListener("release", resolve));
        Worker.prototype.postMessage = function (/** @type {import("../src/worker.ts").Order} */ order) {
          void Promise.resolve(order.request.marksOnly && released).then(() => post.call(this, order));
        };
      });
      await enter(page, "1 + reset (2 * shift \\k. k 3)");
      await page.tap("#flags summary");
      await page.tap("#view-run");
      await ended(page);
      await page.evaluate(() => dispatchEvent(new Event("release")));
      await problems(page);
      assert.match(await page.innerText("#refusals"), /refuse/);
      const { y = -1, height = 0 } = (await page.locator("#result").boundingBox()) ?? {};
      assert.ok(y >= 0 && y + height <= 740, `the result is from ${y} to ${y + height}`);
    },
    { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true },
  ));

test("a profile fits its pane, and outlasts a program that prints a lot", () =>
  withPage(async (page) => {
    await page.setViewportSize({ width: 1280, height: 800 });
    await enter(page, "def main = reset (iter (\\n. print (shift \\k. k n)) (range 0 20000))");
    await press(page, "profile");
    const frame = page.frameLocator("iframe");
    assert.equal(await frame.locator("dl div", { hasText: "captures" }).locator("dd").innerText(), "20,000");
    assert.match(await page.locator(".lines").first().innerText(), /the rest of what the program prints is left out/);
    const hidden = await frame.locator(".scroll").evaluateAll((all) => all.map((it) => it.scrollWidth - it.clientWidth));
    assert.deepEqual(new Set(hidden), new Set([0]));
  }));
