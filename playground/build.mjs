// Builds the page into `dist/`, which any static host can serve.
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import esbuild from "esbuild";

import { entries, read } from "./examples.mjs";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));

const TARGET = "wasm32-wasip1";
/** With `--quick` it is the build of the tests, which is large and slow, and checks its assertions. */
const PROFILE = process.argv.includes("--quick") ? "dev" : "playground";
/** The oldest that `docs/playground.md` names. */
const BROWSERS = ["chrome111", "firefox121", "safari16.4"];
const CRATE = ["--locked", "--no-default-features", "--features=playground", `--target=${TARGET}`];

/** @param {string[]} args */
const cargo = (args) => execFileSync("cargo", args, { cwd: "..", encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

function compile() {
  // Without rustup, cargo says what is missing.
  spawnSync("rustup", ["--quiet", "target", "add", TARGET], { stdio: "inherit" });
  // Rust's own stack is larger than a browser's, so that the browser's fills first, and says so.
  const memory = [`-zstack-size=${16 << 20}`, `--max-memory=${1 << 30}`].map((it) => `-Clink-arg=${it}`);
  const flags = ["--bin=refocus-playground", `--profile=${PROFILE}`, "--message-format=json-render-diagnostics"];
  const messages = cargo(["rustc", ...CRATE, ...flags, "--", ...memory]).trim().split("\n");
  return readFileSync(messages.map((line) => JSON.parse(line)).findLast((it) => it.executable).executable);
}

/**
 * Writes a file under a name that changes with it, so that no cache mixes two builds.
 * @param {string} name
 * @param {string | Uint8Array} contents
 */
function publish(name, contents) {
  const hashed = name.replace(".", `-${createHash("sha256").update(contents).digest("hex").slice(0, 10)}.`);
  writeFileSync(`dist/${hashed}`, contents);
  return hashed;
}

/** @type {Set<string>} */
const packages = new Set();

/**
 * @param {string} file
 * @param {Record<string, unknown>} constants
 */
function bundle(file, constants = {}) {
  const { outputFiles, metafile } = esbuild.buildSync({
    entryPoints: [`src/${file}`],
    define: Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)])),
    format: extname(file) === ".ts" ? "esm" : undefined,
    target: BROWSERS,
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
  });
  for (const input of Object.keys(metafile.inputs)) {
    const [folder] = /^node_modules\/(@[^/]+\/)?[^/]+/.exec(input) ?? [];
    if (folder) packages.add(folder);
  }
  return outputFiles.map((output) => output.text).join("");
}

/**
 * Nothing may be fetched from elsewhere, and the only inline scripts are those of the views' pages.
 * @param {string} frameScript
 */
function policy(frameScript) {
  const scripts = [frameScript, ...["trace", "profile"].map((tool) => `\n${read(`src/tools/${tool}/page.js`)}`)];
  const inline = scripts.map((script) => createHash("sha256").update(script));
  return [
    "default-src 'none'",
    `script-src 'self' 'wasm-unsafe-eval' ${inline.map((hash) => `'sha256-${hash.digest("base64")}'`).join(" ")}`,
    "style-src 'self' 'unsafe-inline'",
    "connect-src 'self'",
    "worker-src blob:",
    "img-src data:",
    "form-action 'none'",
  ].join("; ");
}

function licences() {
  const crates = cargo(["tree", ...CRATE, "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}: {l}"]);
  const others = new Set(crates.split("\n").filter((line) => line && !/^refocus|\(\*\)$/.test(line)));
  const texts = [...packages].toSorted().map((folder) => {
    const file = readdirSync(folder).findLast((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace("node_modules/", "")}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
  });
  const listed = `Rust crates, whose sources and licences are on crates.io\n\n${[...others].toSorted().join("\n")}\n`;
  return [`refocus\n\n${read("LICENSE-MIT")}`, listed, ...texts].join(`\n${"-".repeat(72)}\n`);
}

const wasm = compile();
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
const frameScript = bundle("frame.ts");
const script = bundle("page.ts", {
  WASM_FILE: publish("refocus.wasm", wasm),
  WORKER_SCRIPT: bundle("worker.ts"),
  FRAME_SCRIPT: frameScript,
  EXAMPLES: entries().map(({ group, title, choices }) => ({ group, title, choices })),
});
const page = read("playground/src/index.html")
  .replace("{{policy}}", policy(frameScript))
  .replace("{{page.css}}", publish("page.css", bundle("page.css")))
  .replace("{{page.js}}", publish("page.js", script));
writeFileSync("dist/index.html", page);
writeFileSync("dist/licences.txt", licences());
console.log("The page is in playground/dist.");
