// Reads lines with the grammar as VS Code does, and checks the scope of each token.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const text = readFileSync(new URL("mu.tmLanguage.json", import.meta.url), "utf8");
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(text, "mu.json"),
});
const grammar = await registry.loadGrammar("source.mu");
assert(grammar);

/** @type {Record<string, string[]>} */
const TOKENS = {
  "support.function.operator.mu": ["𝒮", "𝒮₀", "𝒮_0", "𝒦", "𝒞", "𝒜", "#", "#₀", "shift0", "callcc"],
  "keyword.control.mu": ["mu_0", "mu₀", "mu0", "mu", "try"],
  "keyword.other.binder.mu": ["λ", "\\", "μ", "µ", "μ₀", "μ_0"],
  "variable.other.mu": ["empty?", "end?", "x'", "mu_1", "shift2", "α", "k₁"],
  "entity.name.tag.prompt.mu": ["^a", "^done?", "â", "t̂p"],
  "support.type.constructor.mu": ["Some", "Δ"],
  "support.function.builtin.mu": ["print"],
  "constant.numeric.mu": ["1_000", "2.0e-3"],
  "keyword.operator.mu": ["->", "→", "::"],
};

/** @param {string} line */
const read = (line) =>
  grammar.tokenizeLine(line, textmate.INITIAL).tokens.map((it) => [line.slice(it.startIndex, it.endIndex), it.scopes.at(-1)]);

for (const [scope, tokens] of Object.entries(TOKENS)) {
  for (const token of tokens) assert.deepEqual(read(token), [[token, scope]]);
}
/** The scopes of the tokens of each line, with the state carried on. @param {string[]} lines */
function scopes(lines) {
  let state = textmate.INITIAL;
  return lines.map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map((it) => it.scopes.at(-1)?.split(".")[0]).join(" ");
  });
}

// The escapes are those that the lexer takes.
const lexer = readFileSync(new URL("../src/mu/syntax/lexer.rs", import.meta.url), "utf8");
const escapes = /the escapes are .*/.exec(lexer)?.[0] ?? "";
for (let code = 33; code < 127; code++) {
  const escape = `\\${String.fromCharCode(code)}`;
  assert.deepEqual(scopes([`"${escape}"`]), [`string ${escapes.includes(`\`${escape}\``) ? "constant" : "invalid"} string`], escape);
}
assert.deepEqual(scopes(['"one', "-- (* let", "", 'two"x']), ["string string", "string", "string", "string string variable"]);
assert.deepEqual(scopes(['"\\', '"x']), ["string invalid", "string variable"]);
assert.deepEqual(scopes(['-- "', '(*"*)', "x"]), ["comment", "comment comment comment", "variable"]);
// A `λ` is never part of a name.
assert.deepEqual(read("shiftλk").map(([token]) => token), ["shift", "λ", "k"]);
assert.equal(read("(* (* *) shift *)").some(([, scope]) => scope !== "comment.block.mu"), false);
