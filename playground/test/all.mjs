// One process, so that the browser starts once and the WebAssembly is compiled once.
import "./answers.mjs";
import "./links.mjs";
import "./page.mjs";
import "./state.mjs";
import "./stacks.mjs";
import "./limits.mjs";
import "./firefox.mjs";
