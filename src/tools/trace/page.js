// Shows one state of a trace. Text from the program only ever becomes text nodes.
"use strict";

/**
 * A row of the pile that `stacks.rs` describes. States share the rows that they have in common.
 * @typedef {{kind: string, text: string, height: number, below: Row | null}} Row
 */
/**
 * @typedef {object} State
 * @property {number} step
 * @property {string} mode
 * @property {string} rule
 * @property {string} statement
 * @property {[string, string][]} parts
 * @property {string} focus
 * @property {{kept: number, added: [string, string][]}} stacks
 * @property {{file: string, line: number, column: number, start: number, end: number} | null} place
 * @property {string} output
 * @property {[number | null, boolean]} filter The line of its step's redex, and whether that is a step of control.
 * @property {State[]} [machine]
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} kind
 * @param {...(string | Node)} contents
 */
function element(tag, kind, ...contents) {
  const made = document.createElement(tag);
  made.className = kind;
  made.append(...contents);
  return made;
}

/** @type {State[]} */
const states = (byId("states").textContent ?? "").split("\n").filter(Boolean).map((line) => JSON.parse(line));
const files = new Map(
  Array.from(document.querySelectorAll(".file"), (file) => [file.getAttribute("data-name"), Array.from(file.textContent ?? "")]),
);
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
slider.max = String(Math.max(states.length - 1, 0));

/** @type {Map<State | undefined, Row | null>} */
const piles = new Map();
for (const run of [states, states.flatMap((state) => state.machine ?? [])]) {
  /** @type {Row | null} */
  let top = null;
  for (const state of run) {
    while (top && top.height > state.stacks.kept) top = top.below;
    for (const [at, [kind, text]] of state.stacks.added.entries()) top = { kind, text, height: state.stacks.kept + at + 1, below: top };
    piles.set(state, top);
  }
}

// Steps in a program's own terms have the machine's states inside them.
const areOwn = document.querySelector("main")?.dataset.own === "true";
byId("inside").hidden = byId("legend").hidden = !areOwn || states.length === 0;
document.body.classList.toggle("empty", states.length === 0);
// Only a machine has modes, and so steps that are not reductions.
byId("leap").hidden = byId("mode").hidden = states.every(({ mode }) => mode === "reduce" || mode === "done");

const onlyRule = /** @type {HTMLSelectElement} */ (byId("only-rule"));
const onlyLine = /** @type {HTMLInputElement} */ (byId("only-line"));
for (const rule of Array.from(new Set(states.map((state) => state.rule))).sort()) onlyRule.add(new Option(rule));
byId("control").hidden = !areOwn || !states.some((state) => state.filter[1]);

/** @param {State} state */
const isWanted = ({ rule, filter }) => [rule, ""].includes(onlyRule.value) && (onlyLine.value === "" || onlyLine.valueAsNumber === filter[0]);

/** @param {State} state */
const drawParts = (state) => state.parts.map(([part, text]) => element(part === "redex" ? "mark" : "span", part, text));

/** @param {State["place"]} place */
function drawSource(place) {
  const pane = byId("source");
  const text = files.get(place ? place.file : Array.from(files.keys())[1]) ?? [];
  const [start, end] = place ? [place.start, place.end] : [0, 0];
  const marked = element("mark", "", text.slice(start, end).join(""));
  pane.replaceChildren(text.slice(0, start).join(""), marked, text.slice(end).join(""));
  pane.scrollTop = marked.offsetTop - pane.clientHeight / 3;
  byId("place").textContent = place ? `${place.file}:${place.line}:${place.column}` : "";
}

/**
 * @param {State | undefined} state
 * @param {string} prefix That of the ids of the two panels.
 */
function drawStacks(state, prefix) {
  const [frames, meta] = [byId(`${prefix}frames`), byId(`${prefix}meta`)];
  for (const panel of [frames, meta]) panel.replaceChildren();
  let stack = frames;
  for (let row = piles.get(state); row; row = row.below) {
    if (row.kind === "prompt") stack = meta.appendChild(element("div", "binding", element("div", "prompt", `${row.text} ↦`)));
    else if (row.kind === "base") meta.append(element("div", "end", row.text));
    else stack.append(element("div", row.kind, row.text));
  }
  for (const panel of [frames, meta]) {
    if (!panel.hasChildNodes()) panel.append(element("p", "none", areOwn && !prefix ? "empty" : "none in this state"));
  }
}

/** @param {State[]} machine */
function drawMachine(machine) {
  const rows = machine.map((state) =>
    element("button", "", element("span", "", state.rule), element("code", "", ...drawParts(state), element("sub", "", state.mode))),
  );
  /** @param {number} chosen */
  const choose = (chosen) => {
    rows.forEach((row, index) => row.setAttribute("aria-pressed", String(index === chosen)));
    drawStacks(machine[chosen], "machine-");
  };
  rows.forEach((row, index) => ["click", "focus"].forEach((event) => row.addEventListener(event, () => choose(index))));
  byId("machine").replaceChildren(...(rows.length ? rows : [element("p", "none", "no state is listed for this step")]));
  byId("machine-stacks").style.display = rows.length ? "" : "none";
  const first = Math.max(0, machine.findIndex((state) => state.mode === "reduce"));
  choose(first);
  byId("machine").scrollTop = rows[first]?.offsetTop ?? 0;
}

/** @param {number} wanted */
function show(wanted) {
  const index = Math.max(0, Math.min(states.length - 1, wanted));
  const isLast = index >= states.length - 1;
  byId("stop").textContent = byId("ending").textContent;
  byId("stop").hidden = !isLast;
  const state = states[index];
  if (!state) return;
  slider.value = String(index);
  byId("position").textContent = `step ${state.step} of ${states[states.length - 1].step}`;
  byId("rule").textContent = state.rule;
  byId("statement").textContent = state.statement;
  byId("mode").textContent = state.mode;
  byId("state").replaceChildren(...drawParts(state));
  byId("state").scrollTop = (byId("state").querySelector("mark")?.offsetTop ?? 0) - byId("state").clientHeight / 3;
  byId("focus").textContent = state.focus;
  const printed = states.slice(0, index + 1).map((earlier) => earlier.output);
  byId("printed").textContent = printed.join("") + (isLast ? byId("ending").dataset.output : "");
  drawSource(state.place);
  drawStacks(state, "");
  if (areOwn) drawMachine(state.machine ?? []);
}

/**
 * @param {number} direction
 * @param {boolean} toReduction
 */
function move(direction, toReduction) {
  seek(direction, (state) => isWanted(state) && (!toReduction || state.mode === "reduce" || state.mode === "done"));
}

/**
 * Goes to the next state that `fits`, if there is one.
 * @param {number} direction
 * @param {(state: State) => boolean} fits
 */
function seek(direction, fits) {
  let index = slider.valueAsNumber + direction;
  while (states[index] && !fits(states[index])) index += direction;
  if (states[index]) show(index);
  else if (onlyRule.value === "" && onlyLine.value === "") show(index);
  else byId("position").textContent = `no such step ${direction < 0 ? "before" : "after"} ${states[slider.valueAsNumber]?.step ?? 0}`;
}

const toControl = () => seek(1, (state) => state.filter[1]);

byId("control").addEventListener("click", toControl);
byId("inside").addEventListener("toggle", () => show(slider.valueAsNumber));
slider.addEventListener("input", () => show(slider.valueAsNumber));
byId("back").addEventListener("click", (event) => move(-1, event.shiftKey));
byId("forward").addEventListener("click", (event) => move(1, event.shiftKey));
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === onlyRule || event.target === onlyLine) return;
  if (event.key === "ArrowLeft" || event.key === "ArrowRight") move(event.key === "ArrowLeft" ? -1 : 1, event.shiftKey);
  else if (event.key === "Home" || event.key === "End") show(event.key === "Home" ? 0 : states.length);
  else if (event.key === "c" && !byId("control").hidden) toControl();
  else return;
  event.preventDefault();
});
show(Math.max(0, states.findIndex((state) => location.hash === `#${state.step}`)));
