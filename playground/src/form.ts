// The page's controls, which show the draft's fields and report changes to them.

import { DEFAULTS, type Draft, hasFormats, readDraft, toDraft, type View, VIEWS } from "./choices.ts";
import { byId } from "./dom.ts";
import { state, watch } from "./state.ts";

const FLAGS = ["topPrompt", "byName", "onlyReduce", "time", "steps", "fuel"] as const;
const UNSET = toDraft(DEFAULTS);

const form = byId("choices", HTMLFormElement);
/** Found at the start, since the editor's panels bring named fields of their own. */
const controls = Array.from(form.querySelectorAll<HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement>("[name]"));

export const viewButton = (view: View): HTMLButtonElement => byId(`view-${view}`, HTMLButtonElement);

function draw(): void {
  const { draft, isUntouched } = state;
  for (const control of controls) {
    const value = draft[control.name as keyof Draft];
    if (control instanceof HTMLInputElement && control.type !== "text") control.checked = control.value === value;
    else if (control.value !== value) control.value = value;
  }
  const { view: chosen } = readDraft(draft).choices;
  for (const view of VIEWS) viewButton(view).setAttribute("aria-current", String(view === chosen));
  byId("formats", HTMLElement).hidden = !hasFormats(chosen);
  // A flag that changes the answer is never out of sight.
  const flags = byId("flags", HTMLDetailsElement);
  flags.open = FLAGS.some((name) => draft[name] !== UNSET[name]) || (flags.open && !isUntouched);
  byId("input", HTMLDetailsElement).open ||= draft.input !== "";
}

export function connectForm(onInput: (name: keyof Draft, value: string) => void): void {
  watch(["draft"], draw);
  for (const control of controls) {
    const isUnticked = () => control instanceof HTMLInputElement && control.type === "checkbox" && !control.checked;
    control.addEventListener("input", () => onInput(control.name as keyof Draft, isUnticked() ? "false" : control.value));
  }
  form.addEventListener("submit", (event) => event.preventDefault());
}
