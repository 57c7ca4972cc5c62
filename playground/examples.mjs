// The programs of the menu, from `examples/` and from the tutorial.
import { readdirSync, readFileSync } from "node:fs";
import { parse } from "node:path";

/** @typedef {import("./src/choices.ts").Choices} Choices */
/** @typedef {{group: string, title: string, choices: Partial<Choices>, printed: string}} Entry */

/** @param {string} path From the root of the project. */
export const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), "utf8").replaceAll("\r\n", "\n");

/** @type {Record<string, {group: string, language: Choices["language"]} | undefined>} */
const KINDS = {
  ".mu": { group: "Examples in .mu", language: "mu" },
  ".rkt": { group: "Examples in Racket", language: "racket" },
  ".scm": { group: "Examples in Scheme", language: "scheme" },
};

/** The lines in which a program tells the tests what it does. */
const EXPECTATION = /^(?:--|;;) (machines|args|flags|out|err|exit): (.*)\n/gm;

/**
 * @param {string} text
 * @param {string} key
 */
export const expected = (text, key) =>
  Array.from(text.matchAll(EXPECTATION)).flatMap(([, found, value = ""]) => (found === key ? [value] : []));

/** @returns {Entry[]} */
function files() {
  const names = readdirSync(new URL("../examples", import.meta.url)).toSorted();
  return Object.entries(KINDS).flatMap(([extension, kind]) =>
    names.flatMap((name) => {
      if (!kind || parse(name).ext !== extension) return [];
      const text = read(`examples/${name}`);
      const [program, integers] = [text.replace(EXPECTATION, ""), expected(text, "args").join(" ")];
      const printed = expected(text, "out").map((line) => `${line}\n`).join("");
      return [{ group: kind.group, title: name, choices: { program, integers, language: kind.language }, printed }];
    }),
  );
}

/** @returns {Entry[]} */
function tutorial() {
  return read("docs/tutorial.md").split("\n## ").flatMap((section) => {
    const heading = section.slice(0, section.indexOf("\n")).replaceAll("`", "");
    return Array.from(section.matchAll(/^\$ (.*)\n((?:(?!\n?\$ |```).*\n)*)/gm), ([, command = "", printed = ""]) => {
      const [, view, program, flag] = /^refocus (\w+) -e '([^']*)'( --only reduce,done)?$/.exec(command) ?? [];
      if (!view || !program) throw new Error(`the playground cannot do this command of the tutorial: ${command}`);
      const choices = { program, view: /** @type {Choices["view"]} */ (view), onlyReduce: Boolean(flag) };
      const title = `${view}: ${program.length > 48 ? `${program.slice(0, 47)}…` : program}`;
      return { group: `Tutorial ${heading}`, title, choices: { ...choices, format: /** @type {const} */ ("text") }, printed };
    });
  });
}

/** The first is what the page opens with. */
export const entries = () => [
  { group: "Start", title: "Welcome", choices: { program: read("playground/welcome.mu") }, printed: "41\n" },
  ...files(),
  ...tutorial(),
];
