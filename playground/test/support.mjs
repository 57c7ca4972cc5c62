// What the tests share: the built page, a browser, and the command to compare with.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import esbuild from "esbuild";
import { chromium } from "playwright-core";

/** @typedef {import("../src/choices.ts").Choices} Choices */
/** @typedef {import("playwright-core").Page} Page */

export const TWICE = "#lang racket\n(require racket/control)\n(+ 1 (reset (* 2 (shift k (k (k 10))))))";

/** @param {string} path */
export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** @param {string} folder */
export const filesIn = (folder) =>
  readdirSync(inProject(folder), { recursive: true, encoding: "utf8" }).map((name) => `${folder}/${name}`);

export const DIST = new Map(
  readdirSync(inProject("playground/dist")).map((name) => [name, readFileSync(inProject(`playground/dist/${name}`))]),
);

const { outputFiles } = esbuild.buildSync({
  stdin: {
    contents: ["choices", "execute", "language", "link"].map((name) => `export * from "./${name}.ts";`).join(""),
    resolveDir: inProject("playground/src"),
  },
  format: "esm",
  bundle: true,
  write: false,
});
/** @type {typeof import("../src/choices.ts") & typeof import("../src/execute.ts") &
 *   typeof import("../src/language.ts") & typeof import("../src/link.ts")} */
export const source = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0]?.text ?? "")}`);

const [, wasm] = [...DIST].find(([name]) => name.endsWith(".wasm")) ?? assert.fail("the page is not built");
const module = await WebAssembly.compile(wasm);

/**
 * What the page's worker gives, without a browser.
 * @param {Partial<import("../src/execute.ts").Request>} request
 */
export async function inWasm(request) {
  const written = { out: "", err: "" };
  const ending = await source.execute(module, { ...source.DEFAULTS, ...request }, (stream, text) => (written[stream] += text));
  return { ...written, ...("cut" in ending ? ending : { status: ending.status }) };
}

function buildCommand() {
  const args = ["build", "--release", "--locked", "--quiet", "--message-format=json-render-diagnostics"];
  const messages = execFileSync("cargo", args, { cwd: inProject(""), encoding: "utf8" }).trim().split("\n");
  return messages.map((line) => JSON.parse(line)).findLast((it) => it.executable).executable;
}

/** @type {string} */
const executable = process.env.REFOCUS ?? buildCommand();
const scratch = mkdtempSync(join(tmpdir(), "refocus-"));
after(() => rmSync(scratch, { recursive: true }));

/**
 * What the command gives for the same choices.
 * @param {Partial<Choices>} given
 */
export function inTerminal(given) {
  const { program, language, view, format, machine, ...flags } = { ...source.DEFAULTS, ...given };
  const file = `program.${{ mu: "mu", racket: "rkt", scheme: "scm" }[language]}`;
  writeFileSync(join(scratch, file), program);
  const [isApplied, hasSteps] = [!["expand", "type", "machines"].includes(view), ["step", "trace"].includes(view)];
  const isProfilePage = view === "profile" && format === "html";
  const args = [
    isApplied && flags.integers.split(" "),
    isApplied && machine !== "default" && `--machine=${machine}`,
    isApplied && flags.byName && "--strategy=name",
    flags.topPrompt && "--top-prompt",
    flags.fuel !== null && `--fuel=${flags.fuel}`,
    hasSteps && [`--steps=${flags.steps}`, `--format=${format}`],
    view === "trace" && flags.onlyReduce && "--only=reduce,done",
    isProfilePage && "--html=profile.html",
  ];
  const words = [view, file, ...args.flat().flatMap((word) => word || [])];
  const ran = spawnSync(executable, words, { cwd: scratch, encoding: "utf8", maxBuffer: 1 << 26, env: {} });
  const out = isProfilePage && ran.stdout ? readFileSync(join(scratch, "profile.html"), "utf8") : ran.stdout;
  return { out, err: ran.stderr, status: ran.status };
}

// A plain host: it knows no type for `.wasm`, and the page is in a folder of it.
/** @type {Record<string, string | undefined>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
const server = createServer(({ url = "" }, response) => {
  const name = url.replace(/^\/folder\//, "") || "index.html";
  response.writeHead(DIST.has(name) ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" });
  response.end(DIST.get(name));
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(null)));
const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
export const ADDRESS = `http://127.0.0.1:${port}/folder/`;

/** The same server, under a name that a browser does not trust as it does its own machine. */
export const PLAIN_ADDRESS = `http://playground.test:${port}/folder/`;

/** @param {string} command */
export const onPath = (command) =>
  (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, command)).find((path) => existsSync(path));

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath("chromium"),
  args: ["--disable-gpu", "--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP playground.test 127.0.0.1"],
});
after(() => browser.close());
after(() => server.close());

/**
 * Opens the page for `use`. Anything on the console, a dialog or a request to elsewhere is a failure.
 * @param {(page: Page) => Promise<void>} use
 * @param {import("playwright-core").BrowserContextOptions & {address?: string, fragment?: string}} options
 */
export async function withPage(use, { address = ADDRESS, fragment = "", ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  /** @type {string[]} */
  const faults = [];
  context.on("console", (message) => faults.push(message.text()));
  context.on("weberror", (error) => faults.push(String(error.error())));
  context.on("dialog", (dialog) => (faults.push(dialog.message()), dialog.dismiss()));
  context.on("request", (request) => {
    const url = request.url();
    if (!url.startsWith(address) && !url.startsWith("blob:")) faults.push(url);
  });
  try {
    const page = await context.newPage();
    await page.goto(address + fragment);
    await page.waitForFunction(() => document.getElementById("status")?.textContent !== "Loading…");
    await use(page);
  } finally {
    await context.close();
  }
  assert.deepEqual(faults, []);
}

/**
 * Puts `program` in the editor, as pasting over all of it would.
 * @param {Page} page
 * @param {string} program
 */
export async function enter(page, program) {
  await page.getByRole("textbox", { name: "Program" }).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(program);
}

/** @param {Page} page */
export async function ended(page) {
  await page.waitForFunction(() => document.getElementById("result")?.ariaBusy === "false");
  return page.evaluate(() => ({
    text: document.querySelector(".lines")?.textContent ?? "",
    status: document.getElementById("status")?.textContent ?? "",
  }));
}

/**
 * Presses a view's button, and gives what is shown when it has ended.
 * @param {Page} page
 * @param {string} view
 */
export async function press(page, view) {
  await page.click(`#view-${view}`);
  return ended(page);
}

/**
 * The frame of the page that a view gives, once it shows a state.
 * @param {Page} page
 */
export async function viewFrame(page) {
  const frame = (await (await page.waitForSelector("iframe")).contentFrame()) ?? assert.fail("no frame");
  await frame.waitForSelector("#state > *");
  return frame;
}

/**
 * The line under the editor, once it is about the present text.
 * @param {Page} page
 */
export async function problems(page) {
  await page.waitForFunction(() => document.getElementById("problems")?.ariaBusy === "false");
  return page.innerText("#problems");
}
