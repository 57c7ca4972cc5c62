// Marks the errors as a program is typed, and says which machines refuse it. Nothing is run.

import type { Choices } from "./choices.ts";
import { byId, element, withCode } from "./dom.ts";
import type { Editor, Mark } from "./editor.ts";
import { Runner } from "./runner.ts";

/** As `src/playground/marks.rs` writes it. */
interface Review {
  marks: Mark[];
  machines: { name: string; objection: string | null }[];
}

const runner = new Runner();
const problems = byId("problems", HTMLElement);

/** Drops a review that is under way, since the program has changed. */
export function outdateReview(): void {
  runner.stop();
  problems.ariaBusy = "true";
}

export async function review(choices: Choices, editor: Editor): Promise<void> {
  let json = "";
  const ending = await runner.run({ ...choices, marksOnly: true }, (stream, text) => {
    if (stream === "out") json += text;
  });
  if (!ending) return;
  const found: Review = "cut" in ending ? { marks: [mistake(ending.cut)], machines: [] } : JSON.parse(json);
  editor.mark(found.marks);
  showProblems(found.marks, editor);
  showMachines(found.machines);
}

export const mistake = (message: string): Mark => ({ range: null, severity: "error", message });

/** The first one in words, for those who cannot point at a mark. */
export function showProblems(marks: Mark[], editor: Editor): void {
  const [first] = marks;
  const place = first?.range ? `Line ${editor.lineOf(first.range[0])}: ` : "";
  const more = marks.length > 1 ? ` (and ${marks.length - 1} more)` : "";
  problems.replaceChildren(...withCode(first ? place + first.message.replace(/$/m, more) : "No errors."));
  problems.className = first?.severity ?? "";
  problems.ariaBusy = "false";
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
