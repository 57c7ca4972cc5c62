// Joins the editor, the controls, the worker and the address bar.

import { type Choices, DEFAULTS, type Example, hasFormats, VIEWS } from "./choices.ts";
import { byId, element, withCode } from "./dom.ts";
import { type Edit, Editor } from "./editor.ts";
import { describe, isFailure } from "./ending.ts";
import { fillForm, form, readForm, readFormAnyway, setField } from "./form.ts";
import { fromFragment, toFragment } from "./link.ts";
import { Result } from "./result.ts";
import { mistake, outdateReview, review, showProblems } from "./review.ts";
import { Runner } from "./runner.ts";

/** The build fills this in. */
declare const EXAMPLES: Example[];

const TYPING_PAUSE_MS = 250;

const status = byId("status", HTMLElement);
const pane = byId("result", HTMLElement);
const stop = byId("stop", HTMLButtonElement);
const menu = byId("examples", HTMLSelectElement);
const viewField = byId("view", HTMLInputElement);
const viewButton = (view: string) => byId(`view-${view}`, HTMLButtonElement);
const editor = new Editor(byId("editor", HTMLElement), edited);
const runner = new Runner();

let pause: ReturnType<typeof setTimeout> | undefined;
/** Counts what has been put in the pane, so that a run can tell when it is no longer the latest. */
let shown = 0;
/** Counts the changes, so that the address is never set to an outdated one. */
let changes = 0;

/** Whether the editor holds an example that has not been edited. */
let isExample = false;
/** Whether the integers came with the program, and so should go when it does. */
let integersCame = false;

const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

function say(text: string, kind = ""): void {
  status.replaceChildren(...withCode(text));
  status.className = kind;
}

/** The choices, or else `null` once `complain` has been told why there are none. */
function chosen(complain: (why: string) => void): Choices | null {
  try {
    return readForm(editor.text);
  } catch (error) {
    complain(messageOf(error));
    return null;
  }
}

function outdateResult(what: string): void {
  if (pane.hasChildNodes() && stop.disabled) say(`${what} changed since this result.`);
}

function edited({ opened, isTotal }: Edit): void {
  menu.value = "";
  isExample = false;
  outdateResult("The program has");
  if (opened) fillForm(opened);
  else if (isTotal && integersCame) setField("integers", "");
  if (editor.text.startsWith("#lang racket")) setField("language", "racket");
  changed();
}

function changed(whenReviewed?: () => void): void {
  changes++;
  outdateReview();
  byId("link", HTMLElement).hidden = true;
  for (const view of VIEWS) viewButton(view).ariaCurrent = String(view === viewField.value);
  clearTimeout(pause);
  const sound = chosen((why) => showProblems([mistake(why)], editor));
  const choices = sound ?? readFormAnyway(editor.text);
  byId("formats", HTMLElement).hidden = !hasFormats(choices.view);
  pause = setTimeout(() => {
    editor.speak(choices.language);
    if (sound) void review(sound, editor).then(whenReviewed);
    if (keepsAddress) void keepInAddress(choices);
  }, TYPING_PAUSE_MS);
}

/** Not before the user has done something, so that a link which cannot be read stays as it came. */
let keepsAddress = false;

/** The address is what brings the program back after a reload, unless it is too large for a link. */
async function keepInAddress(choices: Choices): Promise<void> {
  const [at, fragment] = [changes, await toFragment(choices).catch(() => null)];
  if (fragment && at === changes && fragment !== location.hash) history.replaceState(null, "", fragment);
}

/** Takes in a program and its choices, and runs nothing. */
function open(choices: Choices): void {
  shown++;
  runner.stop();
  setRunning(false);
  pane.replaceChildren();
  editor.speak(choices.language);
  editor.open(readFormAnyway(editor.text), choices);
  integersCame = true;
  say(`Nothing has run yet. Press ${viewButton(choices.view).textContent}, or another view.`);
}

async function openAddress(): Promise<void> {
  const fragment = location.hash;
  keepsAddress = false;
  changes++;
  if (fragment.length <= 1) return openExample(0);
  try {
    const choices = await fromFragment(fragment);
    if (fragment === location.hash) open(choices);
  } catch (error) {
    say(`This link cannot be opened: ${messageOf(error)}.`, "error");
  }
}

const example = (index: number): Choices => ({ ...DEFAULTS, ...EXAMPLES[index]?.choices });

function openExample(index: number): void {
  open(example(index));
  menu.value = String(index);
  isExample = true;
}

function setRunning(isRunning: boolean): void {
  if (!isRunning && document.activeElement === stop) viewButton(viewField.value).focus();
  stop.disabled = !isRunning;
  pane.ariaBusy = String(isRunning);
}

/** Runs the chosen view. A page that it gives takes the focus, unless that has moved or is in the editor. */
async function show(): Promise<void> {
  const choices = chosen((why) => say(why, "error"));
  if (!choices) return;
  const [turn, started, focused] = [++shown, performance.now(), document.activeElement];
  const result = new Result(pane, choices, (line, column) => editor.goTo(line, column));
  say("Running…");
  setRunning(true);
  const ending = await runner.run(choices, (stream, text) => result.write(stream, text));
  if (turn !== shown) return;
  const frame = result.finish(ending !== null && "status" in ending);
  setRunning(false);
  say(describe(ending, performance.now() - started, choices, result.written), isFailure(ending) ? "error" : "");
  frame?.addEventListener("load", () => {
    if (focused === document.activeElement && focused === viewButton(choices.view)) frame.contentWindow?.focus();
  }, { once: true });
}

/** On a phone the result is below the editor. */
function reveal(view: string): void {
  if (document.activeElement?.closest("#source, header") || view !== viewField.value) return;
  byId("output", HTMLElement).scrollIntoView({ block: "nearest" });
}

async function share(): Promise<void> {
  const choices = chosen((why) => say(why, "error"));
  if (!choices) return;
  const [field, note] = [byId("address", HTMLInputElement), byId("copied", HTMLElement)];
  try {
    field.value = new URL(await toFragment(choices), location.href).href;
  } catch (error) {
    return say(`There is no link: ${messageOf(error)}.`, "error");
  }
  byId("link", HTMLElement).hidden = false;
  field.select();
  // There is no clipboard on a plain `http` host, and the user may deny it.
  const isCopied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  note.textContent = isCopied ? "Copied:" : "Copy this link:";
}

for (const [index, { group, title }] of EXAMPLES.entries()) {
  if (group !== EXAMPLES[index - 1]?.group) menu.append(Object.assign(element("optgroup", ""), { label: group }));
  menu.lastElementChild?.append(new Option(title, String(index)));
}
menu.addEventListener("change", async () => {
  const index = Number(menu.value);
  await keepInAddress(readFormAnyway(editor.text));
  const fragment = await toFragment(example(index));
  // One Back then returns to the user's own program, however many examples have come since.
  history[isExample ? "replaceState" : "pushState"](null, "", fragment);
  openExample(index);
});
for (const view of VIEWS) {
  viewButton(view).addEventListener("click", async () => {
    viewField.value = view;
    // The errors and refusals are above the result, and may grow after it has come.
    changed(() => reveal(view));
    const running = show();
    reveal(view);
    await running;
    reveal(view);
  });
}
for (const event of ["pointerdown", "keydown", "input", "click"]) {
  addEventListener(event, () => (keepsAddress = true), { capture: true });
}
form.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement) || !target.name || target.closest("#editor")) return;
  if (target.name === "integers") integersCame = false;
  changed();
  // What has not been asked to run does not start by a change of format.
  if (target.name === "format" && pane.hasChildNodes()) void show();
  else outdateResult("The choices have");
});
form.addEventListener("submit", (event) => event.preventDefault());
stop.addEventListener("click", () => runner.stop());
byId("share", HTMLElement).addEventListener("click", share);
addEventListener("keydown", (event) => {
  const isInField = event.target instanceof HTMLElement && event.target.matches(".field");
  if (event.key === "Escape") runner.stop();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey || isInField)) return;
  event.preventDefault();
  void show();
});
addEventListener("hashchange", openAddress);
await openAddress();
