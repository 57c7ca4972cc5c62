// The parts of the page that lean most on the browser, in Firefox. Playwright drives only its own build of that.
import assert from "node:assert/strict";
import { test } from "node:test";
import { launch } from "puppeteer-core";

import { onPath, PLAIN_ADDRESS, source, TWICE } from "./support.mjs";

test("in Firefox, on a plain http host, a link opens, runs, steps, stops, survives a reload and is shared", async (context) => {
  const browser = await launch({
    browser: "firefox",
    executablePath: process.env.FIREFOX ?? onPath("firefox-esr") ?? onPath("firefox"),
    extraPrefsFirefox: { "network.dns.localDomains": new URL(PLAIN_ADDRESS).hostname, "network.proxy.type": 0 },
  });
  context.after(() => browser.close());
  const page = await browser.newPage();
  /** @type {unknown[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  /**
   * @param {string} query
   * @param {string} start
   */
  const shows = (query, start) =>
    page.waitForFunction((at, text) => document.querySelector(at)?.textContent?.startsWith(text), {}, query, start);
  /** @param {import("puppeteer-core").KeyInput} key */
  const withControl = async (key) => {
    await page.keyboard.down("Control");
    await page.keyboard.press(key);
    await page.keyboard.up("Control");
  };
  /** @param {string} program */
  const type = async (program) => {
    await page.click(".cm-content");
    await withControl("a");
    await page.keyboard.type(program);
  };

  await page.setViewport({ width: 1280, height: 800 });
  await page.goto(PLAIN_ADDRESS + (await source.toFragment({ ...source.DEFAULTS, program: TWICE, language: "racket" })));
  await shows("#problems", "No errors.");
  await page.click("#view-run");
  await shows(".lines", "41\n");

  await page.click("#view-step");
  const frame = await (await page.waitForSelector("iframe"))?.contentFrame();
  await frame?.waitForSelector("#meta .frame");
  assert.deepEqual(await frame?.$$eval(":is(#frames, #meta) .frame", (all) => all.map((it) => it.textContent)), ["(* 2 □)", "(+ 1 □)"]);

  await type("def f x = f x  def main = print 1; f 0");
  await page.click("#view-run");
  await shows(".lines", "1\n");
  await page.keyboard.press("Escape");
  await shows("#status", "Stopped after");

  await type("6 * 7");
  await page.reload();
  await shows(".cm-content", "6 * 7");
  await withControl("Enter");
  await shows(".lines", "42\n");

  await page.click("#share");
  await page.waitForSelector("#address", { visible: true });
  await shows("#copied", "Copy this link:");
  const link = new URL(await page.$eval("input#address", (it) => it.value.slice(it.selectionStart ?? 0, it.selectionEnd ?? 0)));
  assert.equal((await source.fromFragment(link.hash)).program, "6 * 7");
  assert.deepEqual(faults, []);
});
