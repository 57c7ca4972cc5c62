// Joins the editor, the controls, the keys and the address bar to the state.

import { enterExample, keepDrafts, readEntry } from "./address.ts";
import { DEFAULTS, type Draft, type Example, readDraft, toDraft, VIEWS } from "./choices.ts";
import { byId, element } from "./dom.ts";
import { Editor } from "./editor.ts";
import { connectForm, viewButton } from "./form.ts";
import { connectOutput, resultFrame, run, stop } from "./output.ts";
import { connectReview } from "./review.ts";
import { connectShare } from "./share.ts";
import { chose, complained, opened, restored, state, typed, watch } from "./state.ts";

/** The build fills this in. */
declare const EXAMPLES: Example[];

const menu = byId("examples", HTMLSelectElement);
const editor = new Editor(byId("editor", HTMLElement), { typed, restored });

const show = () => void run((line, column) => editor.goTo(line, column));
const example = (index: number): Draft => toDraft({ ...DEFAULTS, ...EXAMPLES[index]?.choices });

async function openEntry(): Promise<void> {
  const open = (draft: Draft | null) => {
    const found = draft ?? example(0);
    // The editor has one kind of line break, and the marks count as it does.
    opened({ ...found, program: editor.start(found.program) }, draft ? null : 0);
  };
  await readEntry(open).catch(({ message }: Error) => complained(`This link cannot be opened: ${message}.`));
}

async function openExample(index: number): Promise<void> {
  await enterExample(example(index));
  editor.replace(state.draft, example(index));
  opened(example(index), index);
}

function onKey(event: KeyboardEvent): void {
  const isInField = event.target instanceof HTMLElement && event.target.matches(".field");
  if (event.key === "Escape" && !editor.takesEscape) stop();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey || isInField)) return;
  event.preventDefault();
  show();
}

/** The arrow keys are for the result. One who came to the formats by the keyboard keeps them there. */
function leaveFormats({ detail }: MouseEvent): void {
  if (detail === 0) return;
  viewButton(readDraft(state.draft).choices.view).focus();
  resultFrame()?.contentWindow?.focus();
}

connectForm((name, value) => {
  chose(name, value);
  // What has not been asked to run does not start by a change of format.
  if (name === "format" && state.run) show();
});
watch(["draft"], () => editor.speak(readDraft(state.draft).choices.language));
watch(["example"], () => (menu.value = String(state.example ?? "")));
keepDrafts();
connectShare();
connectReview(editor);
connectOutput();

for (const [index, { group, title }] of EXAMPLES.entries()) {
  if (group !== EXAMPLES[index - 1]?.group) menu.append(Object.assign(element("optgroup", ""), { label: group }));
  menu.lastElementChild?.append(new Option(title, String(index)));
}
menu.addEventListener("change", () => openExample(Number(menu.value)));
for (const view of VIEWS) {
  viewButton(view).addEventListener("click", () => {
    chose("view", view);
    show();
  });
}
for (const radio of byId("formats", HTMLElement).querySelectorAll("input")) radio.addEventListener("click", leaveFormats);
// Before the editor, which closes its panel at Escape.
addEventListener("keydown", onKey, { capture: true });
addEventListener("message", ({ source, data }) => source === resultFrame()?.contentWindow && data === "run" && show());
addEventListener("popstate", openEntry);
void openEntry();
