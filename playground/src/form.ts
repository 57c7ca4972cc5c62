// The page's controls, as choices and back.

import { type Choices, DEFAULTS, fromFields } from "./choices.ts";
import { byId } from "./dom.ts";

export const form = byId("choices", HTMLFormElement);

/** Throws at a field that has no meaning. */
export const readForm = (program: string): Choices => fromFields(new FormData(form), program);

/** The same, but if a number is mistyped, both take their defaults. */
export function readFormAnyway(program: string): Choices {
  const fields = new FormData(form);
  try {
    return fromFields(fields, program);
  } catch {
    for (const name of ["steps", "fuel"]) fields.delete(name);
    return fromFields(fields, program);
  }
}

export function setField(name: keyof Choices, value: Choices[keyof Choices]): void {
  const field = form.elements.namedItem(name);
  if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = value === true;
  else if (field && "value" in field) field.value = String(value ?? "");
}

export function fillForm(choices: Choices): void {
  for (const name of Object.keys(choices) as (keyof Choices)[]) setField(name, choices[name]);
  // A flag that changes the answer is never out of sight.
  const flags = ["topPrompt", "byName", "onlyReduce", "steps", "fuel"] as const;
  byId("flags", HTMLDetailsElement).open = flags.some((name) => choices[name] !== DEFAULTS[name]);
}
