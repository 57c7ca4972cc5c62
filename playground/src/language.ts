// Which language a text is in, where its look tells.

import type { Draft, Language } from "./choices.ts";

/** So much of a text is looked at. */
const START = 4000;

const LISP_COMMENTS = /^(?:\s|;.*|#!\s*\/.*|#\|[^]*?\|#)*/;
const STRINGS = /"(?:[^"\\]|\\[^])*"/g;
const HASH_LANG = /^#(?:lang\b|!racket)/;
const ONLY_RACKET = /\((?:require|provide|struct|module\+?|define\/\S+|for\*?\/\w+)\s/;
/** A term of `.mu` may start with a bracket too, but has none of these in it. */
const ONLY_LISP = [
  /\((?:define\S*|lambda|import|use-modules|display\w*|write|printf|newline|begin|cond|set!|call[/-]\S+|[+/<>=]=?)[\s)]/,
  /\((?:let(?:\*|rec)?\s(?:[^\s(]+\s)?|for\s)\([([]/,
  /^\((?:-\s\S+|\*)\s[\d(]/,
];
const ONLY_MU = [
  /^(?:--|\(\*[^]*\*\)|\(?(?:\\|[λμ]\S))/,
  /^(?:def|import|let|if|match|try|mu|print|reset0?|callcc)\s/,
  /^[^\s(]+\s+[-+*/$]\s/,
];

/** `undefined` if it could be in more than one, as `42` and `(f x)` could. */
export function languageOf(program: string): Language | undefined {
  const start = program.slice(0, START);
  const code = start.replace(LISP_COMMENTS, "").replace(STRINGS, '""');
  if (HASH_LANG.test(code)) return "racket";
  if (/^\s*(?:;|#\|)/.test(start)) return ONLY_RACKET.test(code) ? "racket" : "scheme";
  if (ONLY_MU.some((sign) => sign.test(code))) return "mu";
  if (!code.startsWith("(")) return undefined;
  if (ONLY_RACKET.test(code)) return "racket";
  return ONLY_LISP.some((sign) => sign.test(code)) ? "scheme" : undefined;
}

/** The language follows the look of the text when that changes, and otherwise stays as it was chosen. */
export function languageAfter(before: Draft, program: string, isTotal: boolean): string {
  const [was, now] = [languageOf(before.program), languageOf(program)];
  // Racket with no `#lang` mostly looks like Scheme.
  const wasChosen = now === "scheme" && before.language === "racket" && was !== "racket";
  return now && !wasChosen && (isTotal || now !== was) ? now : before.language;
}
