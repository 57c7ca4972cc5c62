// One process, so that the browser starts once and the WebAssembly is compiled once.
import "./quick.mjs";
import "./answers.mjs";
import "./stacks.mjs";
import "./limits.mjs";
import "./firefox.mjs";
