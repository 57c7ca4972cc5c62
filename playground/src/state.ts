// All that the page knows, and each way in which it changes. The other modules draw it, and report what the user does.

import { type Choices, DEFAULTS, type Draft, toDraft } from "./choices.ts";
import type { Mark } from "./editor.ts";
import { languageAfter } from "./language.ts";
import type { Outcome } from "./status.ts";

export interface Run {
  draft: Draft;
  choices: Choices;
  progress: "downloading" | "running" | Outcome;
}

/** As `src/playground/marks.rs` writes it. */
export interface Review {
  marks: Mark[];
  machines: { name: string; objection: string | null }[];
}

export interface State {
  draft: Draft;
  /** Whether the draft is still as it came from the address or the menu. */
  isUntouched: boolean;
  /** The entry of the menu, until its text is edited. */
  example: number | null;
  /** Whether the integers came with the program, and so should go when it does. */
  integersCame: boolean;
  /** The latest of each, which may be of an earlier draft. */
  run: Run | null;
  review: Review | null;
  link: { draft: Draft; address: string; isCopied: boolean } | null;
  /** Why what was last asked for could not be done. */
  complaint: string | null;
}

export let state: Readonly<State> = {
  draft: toDraft(DEFAULTS),
  isUntouched: true,
  example: null,
  integersCame: false,
  run: null,
  review: null,
  link: null,
  complaint: null,
};

const watchers: ((before: State) => void)[] = [];

/** Calls `react` after each change to one of the `parts`. It must not change the state itself. */
export function watch(parts: (keyof State)[], react: () => void): void {
  watchers.push((before) => parts.some((part) => before[part] !== state[part]) && react());
}

function change(parts: Partial<State>): void {
  const before = state;
  state = { ...state, ...parts };
  for (const watcher of watchers) watcher(before);
}

const revise = (fields: Partial<Draft>, parts: Partial<State>) =>
  change({ draft: { ...state.draft, ...fields }, isUntouched: false, complaint: null, ...parts });

export function opened(draft: Draft, example: number | null): void {
  change({ draft, example, isUntouched: true, integersCame: true, run: null, complaint: null });
}

/** Undo or Redo has brought back a program with its choices. */
export const restored = (draft: Draft): void => revise(draft, { example: null });

/** `isTotal` says that none of the old text is left. */
export function typed(program: string, isTotal: boolean): void {
  const integers = isTotal && state.integersCame ? "" : state.draft.integers;
  revise({ program, integers, language: languageAfter(state.draft, program, isTotal) }, { example: null });
}

export function chose(name: keyof Draft, value: string): void {
  if (state.draft[name] !== value) revise({ [name]: value }, { integersCame: state.integersCame && name !== "integers" });
}

export const ran = (run: Run): void => change({ run, complaint: null });
export const reviewed = (review: Review): void => change({ review });
export const shared = (link: State["link"]): void => change({ link });
export const complained = (complaint: string): void => change({ complaint });
