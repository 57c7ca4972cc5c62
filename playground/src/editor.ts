// The editor: its languages, its keys and its marks. `page.css` has its colours.

import { defaultKeymap, history, historyKeymap, invertedEffects, isolateHistory } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, type Extension, StateEffect } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, type ViewUpdate } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import type { Draft, Language } from "./choices.ts";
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

export interface Listener {
  /** `isTotal` says that none of the old text is left. */
  typed(program: string, isTotal: boolean): void;
  /** Undo or Redo has gone back or forward over a `replace`. */
  restored(draft: Draft): void;
}

/** Keeps the choices in the history beside their text. */
const OPENING = StateEffect.define<{ before: Draft; after: Draft }>();
const openings = (effects: readonly StateEffect<unknown>[]) => effects.flatMap((it) => (it.is(OPENING) ? [it.value] : []));

function report({ transactions, changes, docChanged, state }: ViewUpdate, listener: Listener): void {
  const opening = transactions.flatMap(({ effects }) => openings(effects)).at(-1);
  let isTotal = true;
  changes.iterGaps(() => (isTotal = false));
  if (!opening && docChanged) listener.typed(state.doc.toString(), isTotal);
  if (opening && transactions.some((it) => it.isUserEvent("undo") || it.isUserEvent("redo"))) listener.restored(opening.after);
}

export class Editor {
  #language = new Compartment();
  #extensions: Extension;
  #view: EditorView;

  constructor(parent: HTMLElement, listener: Listener) {
    // Tab is left to move the focus, and Mod-Enter to the page.
    const keys = [...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap];
    this.#extensions = [
      lineNumbers(),
      lintGutter(),
      highlightSpecialChars(),
      history(),
      invertedEffects.of(({ effects }) => openings(effects).map(({ before, after }) => OPENING.of({ before: after, after: before }))),
      bracketMatching(),
      syntaxHighlighting(COLOURS),
      keymap.of(keys.filter(({ key }) => key !== "Mod-Enter")),
      this.#language.of(MU),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => report(update, listener)),
    ];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  /** Whether Escape would close a panel. */
  get takesEscape(): boolean {
    const { dom } = this.#view;
    return dom.contains(document.activeElement) && dom.querySelector(".cm-panel") !== null;
  }

  /** With nothing to undo. Gives the text as the editor has it. */
  start(program: string): string {
    this.#view.setState(EditorState.create({ doc: program, extensions: this.#extensions }));
    return this.#view.state.doc.toString();
  }

  /** Undo brings back the old text, with the choices `before`. */
  replace(before: Draft, after: Draft): void {
    const changes = { from: 0, to: this.#view.state.doc.length, insert: after.program };
    const effects = OPENING.of({ before, after });
    this.#view.dispatch({ changes, effects, selection: { anchor: 0 }, scrollIntoView: true, annotations: isolateHistory.of("full") });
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
