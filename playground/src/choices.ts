// A program, and all that the page lets one choose about it.

export const LANGUAGES = ["mu", "racket", "scheme"] as const;
export const MACHINES = ["default", "lambda", "mu", "mu-tp", "mu-hat", "mu-tp0", "mu-hat0"] as const;
export const VIEWS = ["run", "step", "trace", "profile", "expand", "cps", "defunctionalize", "type", "machines"] as const;
export const FORMATS = ["html", "text"] as const;

export type Language = (typeof LANGUAGES)[number];
export type View = (typeof VIEWS)[number];

/** `src/playground/request.rs` reads these fields. */
export interface Choices {
  program: string;
  language: Language;
  integers: string;
  input: string;
  machine: (typeof MACHINES)[number];
  view: View;
  format: (typeof FORMATS)[number];
  topPrompt: boolean;
  byName: boolean;
  onlyReduce: boolean;
  time: boolean;
  steps: number;
  fuel: number | null;
}

/** A link leaves these out, so they are a part of its format. */
export const DEFAULTS: Choices = {
  program: "",
  language: "mu",
  integers: "",
  input: "",
  machine: "default",
  view: "run",
  format: "html",
  topPrompt: false,
  byName: false,
  onlyReduce: false,
  time: false,
  steps: 1000,
  fuel: null,
};

export const hasFormats = (view: View): boolean => ["step", "trace", "profile"].includes(view);

/** Whether the view's standard output is a page. */
export const givesPage = ({ view, format }: Choices): boolean => hasFormats(view) && format === "html";

/** The choices as they are typed or written in a link, where one may have no meaning. */
export type Draft = Record<keyof Choices, string>;

export const toDraft = (choices: Choices): Draft =>
  Object.fromEntries(Object.entries(choices).map(([name, value]) => [name, String(value ?? "")])) as Draft;

/** A field that has no meaning takes its default, and the `mistake` is about the first of them. */
export function readDraft(draft: Partial<Draft>): { choices: Choices; mistake: string | undefined } {
  const mistakes: string[] = [];
  const text = (name: keyof Choices) => draft[name] ?? "";
  const wrong = (name: keyof Choices, expected: string) => void mistakes.push(`\`${name}\` should be ${expected}`);
  const oneOf = <T extends string>(name: keyof Choices, known: readonly T[], otherwise: T): T =>
    known.find((it) => it === (text(name) || otherwise)) ?? wrong(name, `one of: ${known.join(", ")}`) ?? otherwise;
  const flag = (name: keyof Choices) => oneOf(name, ["true", "false"], "false") === "true";
  const count = (name: keyof Choices) => {
    const digits = text(name).trim().replaceAll("_", "");
    if (digits === "") return undefined;
    return /^\d{1,15}$/.test(digits) ? Number(digits) : wrong(name, "a whole number of at most 15 digits");
  };
  const choices = {
    program: text("program"),
    language: oneOf("language", LANGUAGES, DEFAULTS.language),
    integers: text("integers"),
    input: text("input"),
    machine: oneOf("machine", MACHINES, DEFAULTS.machine),
    view: oneOf("view", VIEWS, DEFAULTS.view),
    format: oneOf("format", FORMATS, DEFAULTS.format),
    topPrompt: flag("topPrompt"),
    byName: flag("byName"),
    onlyReduce: flag("onlyReduce"),
    time: flag("time"),
    steps: count("steps") ?? DEFAULTS.steps,
    fuel: count("fuel") ?? DEFAULTS.fuel,
  };
  return { choices, mistake: mistakes[0] };
}

export interface Example {
  group: string;
  title: string;
  choices: Partial<Choices>;
}
