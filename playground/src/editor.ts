// The editor: its languages, its keys and its marks. `page.css` has its colours.

import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Compartment } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import type { Language } from "./choices.ts";
import { mu } from "./mu.ts";
import { scheme } from "./scheme.ts";

/** As `src/playground/marks.rs` writes it. */
export interface Mark {
  range: [number, number] | null;
  severity: "error" | "warning";
  message: string;
}

const MU = StreamLanguage.define(mu);
const S_EXPRESSIONS = StreamLanguage.define(scheme);

const COLOURS = HighlightStyle.define([
  { tag: tags.comment, class: "comment" },
  { tag: tags.keyword, class: "keyword" },
  { tag: tags.standard(tags.variableName), class: "builtin" },
  { tag: tags.definition(tags.variableName), class: "defined" },
  { tag: tags.labelName, class: "prompt" },
  { tag: tags.string, class: "string" },
  { tag: [tags.number, tags.atom, tags.typeName], class: "constant" },
]);

export class Editor {
  #language = new Compartment();
  #view: EditorView;

  constructor(parent: HTMLElement, onChange: () => void) {
    // Tab is left to move the focus, and Mod-Enter to the page.
    const keys = [...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap];
    const extensions = [
      lineNumbers(),
      lintGutter(),
      highlightSpecialChars(),
      history(),
      bracketMatching(),
      syntaxHighlighting(COLOURS),
      keymap.of(keys.filter(({ key }) => key !== "Mod-Enter")),
      this.#language.of(MU),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Undo brings the old text back. */
  replace(text: string): void {
    const changes = { from: 0, to: this.#view.state.doc.length, insert: text };
    this.#view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, annotations: isolateHistory.of("full") });
    this.mark([]);
  }

  speak(language: Language): void {
    const wanted = language === "mu" ? MU : S_EXPRESSIONS;
    if (this.#language.get(this.#view.state) === wanted) return;
    this.#view.dispatch({ effects: this.#language.reconfigure(wanted) });
  }

  mark(marks: Mark[]): void {
    const within = (at: number) => Math.min(at, this.#view.state.doc.length);
    const placed = marks.flatMap(({ range, severity, message }) =>
      range ? [{ from: within(range[0]), to: within(range[1]), severity, message }] : [],
    );
    this.#view.dispatch(setDiagnostics(this.#view.state, placed));
  }

  lineOf(offset: number): number {
    const { doc } = this.#view.state;
    return doc.lineAt(Math.min(offset, doc.length)).number;
  }

  /** Both count from 1, and a column is a character. */
  goTo(line: number, column: number): void {
    const { doc } = this.#view.state;
    const { from, text } = doc.line(Math.max(1, Math.min(line, doc.lines)));
    const anchor = from + Array.from(text).slice(0, column - 1).join("").length;
    this.#view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.#view.focus();
  }
}
