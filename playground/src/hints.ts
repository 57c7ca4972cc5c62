// Messages are the command's own. These say where the page has what they advise.

import type { Choices } from "./choices.ts";
import { languageOf } from "./language.ts";

const NAMES = { mu: "`.mu`", racket: "Racket", scheme: "Scheme" };
const MENU = "choose the language in the menu at the top.";

const HINTS = [
  [/`--lang\b|`refocus repl --lang/, `On this page, ${MENU}`],
  [/#lang racket/, `If it is not Racket, ${MENU}`],
  [/on the command line|`refocus run FILE/, "On this page, type the arguments in the field Integers."],
  [/--(steps|fuel|top-prompt|strategy)\b/, "On this page, open Flags to set that flag."],
  [/`(--answer|check)`/, "Only the command has `--answer` and `check`."],
] as const;

/** For a program that has errors. */
export function languageHint({ program, language }: Choices): string | null {
  const look = languageOf(program) ?? language;
  return look === language ? null : `This looks like ${NAMES[look]}: ${MENU}`;
}

export function hint(messages: string, choices: Choices, isRefused: boolean): string {
  const [{ language, integers }, otherLanguage] = [choices, isRefused && languageHint(choices)];
  if (otherLanguage) return otherLanguage;
  if (/too many arguments|takes no integers/.test(messages) && integers.trim()) {
    return "The field Integers has more than this program takes: clear it.";
  }
  const found = HINTS.find(([advice]) => advice.test(messages));
  if (found) return found[1];
  const mayBeRacket = language === "scheme" && /unbound variable/i.test(messages);
  return mayBeRacket ? "This is read as Scheme. If it is Racket, start it with `#lang racket`." : "";
}
