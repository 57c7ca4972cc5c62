// Marks the errors as a program is typed, and says which machines refuse it. Nothing is run.

import { readDraft } from "./choices.ts";
import { byId, element, withCode } from "./dom.ts";
import type { Editor, Mark } from "./editor.ts";
import { languageHint } from "./hints.ts";
import { Runner } from "./runner.ts";
import { type Review, reviewed, state, watch } from "./state.ts";

const TYPING_PAUSE_MS = 250;

const runner = new Runner();
const problems = byId("problems", HTMLElement);

export function connectReview(editor: Editor): void {
  let pause: ReturnType<typeof setTimeout> | undefined;
  watch(["draft"], () => {
    runner.stop();
    problems.setAttribute("aria-busy", "true");
    clearTimeout(pause);
    pause = setTimeout(review, TYPING_PAUSE_MS);
  });
  watch(["review"], () => {
    const { marks = [], machines = [] } = state.review ?? {};
    editor.mark(marks);
    showProblems(marks, editor);
    showMachines(machines);
  });
}

async function review(): Promise<void> {
  const { draft } = state;
  const { choices, mistake } = readDraft(draft);
  const failed = (message: string) => reviewed({ marks: [{ range: null, severity: "error", message }], machines: [] });
  if (mistake) return failed(mistake);
  let json = "";
  const ending = await runner.run({ ...choices, marksOnly: true }, (stream, text) => {
    if (stream === "out") json += text;
  });
  if (!ending || draft !== state.draft) return;
  if ("cut" in ending) failed(ending.cut);
  else reviewed(JSON.parse(json));
}

/** The first one in words, for those who cannot point at a mark. */
function showProblems(marks: Mark[], editor: Editor): void {
  const [first] = marks;
  const place = first?.range ? `Line ${editor.lineOf(first.range[0])}: ` : "";
  const more = marks.length > 1 ? ` (and ${marks.length - 1} more)` : "";
  const said = first ? place + first.message.replace(/$/m, more) : "No errors.";
  const hint = first?.severity === "error" && languageHint(readDraft(state.draft).choices);
  problems.replaceChildren(...withCode(hint ? `${hint}\n${said}` : said));
  problems.className = first?.severity ?? "";
  problems.setAttribute("aria-busy", "false");
}

function showMachines(machines: Review["machines"]): void {
  const refusing = new Map<string, string[]>();
  for (const { name, objection } of machines) {
    if (objection) refusing.set(objection, [...(refusing.get(objection) ?? []), name]);
  }
  for (const radio of document.querySelectorAll<HTMLInputElement>("[name=machine]")) {
    const refuses = machines.some(({ name, objection }) => name === radio.value && objection);
    radio.parentElement?.classList.toggle("refuses", refuses);
  }
  const first = machines.find(({ objection }) => !objection);
  byId("first", HTMLElement).textContent = first ? ` (${first.name})` : "";
  const row = ([objection, names]: [string, string[]]) =>
    element("li", "", element("b", "", names.join(", ")), ` ${names.length > 1 ? "refuse" : "refuses"} it: `, ...withCode(objection));
  byId("refusals", HTMLElement).replaceChildren(...Array.from(refusing, row));
}
