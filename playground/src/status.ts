// The line above the result: how the run is going or how it ended, and what to try next.

import type { Choices, Draft } from "./choices.ts";
import type { Ending } from "./execute.ts";
import { hint } from "./hints.ts";

export interface Written {
  isEmpty: boolean;
  /** The end of standard error. */
  complaints: string;
}

export interface Outcome extends Written {
  /** `null` if the user stopped the run. */
  ending: Ending | null;
  milliseconds: number;
}

const STATUSES = ["", "The program failed", "Refused", "Stopped at a limit"];

export const isFailure = ({ ending }: Outcome): boolean => ending !== null && !("status" in ending && ending.status === 0);

/** What to say of a result of `old`, if that is not `now`. */
export function staleness(old: Draft, now: Draft): string | null {
  const names = Object.keys(now) as (keyof Draft)[];
  if (names.every((name) => old[name] === now[name])) return null;
  return `${old.program === now.program ? "The choices have" : "The program has"} changed since this result.`;
}

export function describe(outcome: Outcome, choices: Choices, stale: string | null): string {
  if (stale && outcome.ending) return stale;
  return `${summary(outcome)}. ${stale ?? advice(outcome, choices)}`.trim();
}

function summary({ ending, milliseconds }: Outcome): string {
  const time = milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  if (!ending) return `Stopped after ${time}`;
  if ("cut" in ending) return `Stopped: ${ending.cut}`;
  if (ending.status === 0) return `Done in ${time}`;
  return `${ending.isOwn ? "The program exited" : STATUSES[ending.status]}, with status ${ending.status}`;
}

function advice(outcome: Outcome, choices: Choices): string {
  const { ending, isEmpty, complaints } = outcome;
  if (!ending) return choices.view === "profile" ? "To profile an endless program, set `--fuel` under Flags." : "";
  if (isEmpty && !isFailure(outcome)) {
    return `Nothing was printed.${choices.language === "scheme" ? " In Scheme, `display` shows a value." : ""}`;
  }
  return "status" in ending && ending.isOwn ? "" : hint(complaints, choices, "status" in ending && ending.status === 2);
}
