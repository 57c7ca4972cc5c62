// How a run ended, in words, and what to try next.

import type { Choices } from "./choices.ts";
import type { Ending } from "./execute.ts";

const STATUSES = ["", "The program failed", "Refused", "Stopped at a limit"];

/** Messages are the command's own. These say where the page has what they advise. */
const HINTS = [
  [/`--lang\b/, "On this page, choose the language in the menu at the top."],
  [/on the command line|`refocus run FILE/, "On this page, type the arguments in the field Integers."],
  [/--(steps|fuel|top-prompt|strategy)\b/, "On this page, open Flags to set that flag."],
  [/`(--answer|check)`/, "Only the command has `--answer` and `check`."],
] as const;

export interface Written {
  isEmpty: boolean;
  /** The end of standard error. */
  complaints: string;
}

/** `null` is a run that the user stopped. */
export function describe(ending: Ending | null, milliseconds: number, choices: Choices, written: Written): string {
  return `${outcome(ending, milliseconds)}. ${hint(ending, choices, written)}`.trim();
}

export const isFailure = (ending: Ending | null): boolean => ending !== null && !("status" in ending && ending.status === 0);

function outcome(ending: Ending | null, milliseconds: number): string {
  const time = milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  if (!ending) return `Stopped after ${time}`;
  if ("cut" in ending) return `Stopped: ${ending.cut}`;
  if (ending.status === 0) return `Done in ${time}`;
  return `${STATUSES[ending.status] ?? "The program exited"}, with status ${ending.status}`;
}

function hint(ending: Ending | null, { view, language }: Choices, { isEmpty, complaints }: Written): string {
  if (!ending) return view === "profile" ? "To profile an endless program, set `--fuel` under Flags." : "";
  if (isEmpty && !isFailure(ending)) {
    return `Nothing was printed.${language === "scheme" ? " In Scheme, `display` shows a value." : ""}`;
  }
  return HINTS.find(([advice]) => advice.test(complaints))?.[1] ?? "";
}
