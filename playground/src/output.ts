// Runs the chosen view, and keeps its result and its status in step with the state.

import { type Choices, readDraft } from "./choices.ts";
import { byId, withCode } from "./dom.ts";
import { viewButton } from "./form.ts";
import { Result } from "./result.ts";
import { Runner } from "./runner.ts";
import { complained, ran, type Run, state, watch } from "./state.ts";
import { describe, isFailure, staleness } from "./status.ts";

const status = byId("status", HTMLElement);
const pane = byId("result", HTMLElement);
const stopButton = byId("stop", HTMLButtonElement);
const runner = new Runner();

/** What had the focus when the latest run was asked for. */
let asker: Element | null = null;

export const stop = (): void => runner.stop();
export const resultFrame = (): HTMLIFrameElement | null => pane.querySelector("iframe");

/** The choices, or else `null` once the status says why there are none. */
export function soundChoices(): Choices | null {
  const { choices, mistake } = readDraft(state.draft);
  if (mistake) complained(mistake);
  return mistake ? null : choices;
}

/** A page that the view gives takes the focus, if that is still on the view's button. */
export async function run(goTo: (line: number, column: number) => void): Promise<void> {
  const [draft, choices] = [state.draft, soundChoices()];
  if (!choices) return;
  if (document.activeElement === resultFrame()) viewButton(choices.view).focus();
  asker = document.activeElement;
  const result = new Result(pane, choices, goTo);
  let started = performance.now();
  const advance = (progress: Run["progress"]) => ran({ draft, choices, progress });
  advance("downloading");
  const ending = await runner.run(choices, (stream, text) => result.write(stream, text), () => {
    started = performance.now();
    advance("running");
  });
  if (state.run?.choices !== choices) return;
  const frame = result.finish(ending !== null && "status" in ending);
  advance({ ending, milliseconds: performance.now() - started, ...result.written });
  const takeFocus = () => document.activeElement === viewButton(choices.view) && frame?.contentWindow?.focus();
  frame?.addEventListener("load", takeFocus, { once: true });
}

/** The text, and whether it tells of an error. */
function statusLine(stale: string | null): [string, boolean] {
  const { run: latest, complaint, draft } = state;
  if (complaint) return [complaint, true];
  if (!latest) return [`Nothing has run yet. Press ${viewButton(readDraft(draft).choices.view).textContent}, or another view.`, false];
  if (latest.progress === "downloading") return ["Downloading refocus…", false];
  if (latest.progress === "running") return ["Running…", false];
  return [describe(latest.progress, latest.choices, stale), !stale && isFailure(latest.progress)];
}

function draw(): void {
  const { run: latest, draft } = state;
  const [isRunning, stale] = [typeof latest?.progress === "string", latest && staleness(latest.draft, draft)];
  const [text, isError] = statusLine(stale);
  // A screen reader says the line again whenever it is written.
  if (status.textContent !== text.replaceAll("`", "")) status.replaceChildren(...withCode(text));
  status.className = isError ? "error" : stale && !isRunning ? "warning" : "";
  if (!isRunning && document.activeElement === stopButton) viewButton(readDraft(draft).choices.view).focus();
  stopButton.disabled = !isRunning;
  pane.setAttribute("aria-busy", String(isRunning));
  pane.classList.toggle("stale", stale !== null);
  if (latest) return;
  stop();
  pane.replaceChildren();
}

/** On a phone the result is below the editor, and below the errors and refusals, which may grow after it has come. */
function reveal(): void {
  const hasMovedOn = document.activeElement !== asker && document.activeElement?.closest("#source, header");
  if (state.run?.draft === state.draft && !hasMovedOn) byId("output", HTMLElement).scrollIntoView({ block: "nearest" });
}

/** After all else that draws, since that moves the result. */
export function connectOutput(): void {
  watch(["run", "draft", "complaint"], draw);
  watch(["run", "review"], reveal);
  stopButton.addEventListener("click", stop);
}
