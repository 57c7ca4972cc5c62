// What a view wrote: lines of text, and perhaps a page.

import { type Choices, givesPage } from "./choices.ts";
import { element } from "./dom.ts";
import type { Stream } from "./execute.ts";
import type { Written } from "./status.ts";

/** The build fills this in. */
declare const FRAME_SCRIPT: string;

/** A longer line is shown in plain pieces of this length, since a browser lays out all of a piece each time it grows. */
const LONGEST_MARKED = 4000;
const PIECE = new RegExp(`.{1,${LONGEST_MARKED}}`, "gsu");

/** As `src/playground/views.rs` writes it. */
const BEFORE_LIBRARY = "\f\n";

const PLACE = /(program\.(?:mu|rkt|scm):\d+:\d+)/;
const REDEX = /(«.*»)/;
const CONTEXT = /(⟦.*⟧)/;

/** `text`, with `inside` for each match of the one group of `pattern`, and `outside` for the rest. */
const around = (text: string, pattern: RegExp, inside: (text: string) => Node, outside = (it: string): (string | Node)[] => [it]) =>
  text.split(pattern).flatMap((piece, index) => (index % 2 ? [inside(piece)] : outside(piece)));

const withRedex = (text: string) => around(text, REDEX, (redex) => element("mark", "", redex));
const withContext = (text: string) => around(text, CONTEXT, (taken) => element("span", "context", ...withRedex(taken)), withRedex);

interface Line {
  stream: Stream;
  /** Of a long line, only the part from its last piece on. */
  text: string;
  node: HTMLElement;
}

export class Result {
  readonly written: Written = { isEmpty: true, complaints: "" };
  #lines = element("div", "lines");
  /** Where the next line goes. */
  #holder: HTMLElement = this.#lines;
  #page = "";
  #waiting: [Stream, string][] = [];
  /** The last line, while it has no end. */
  #open: Line | undefined;

  constructor(
    private readonly pane: HTMLElement,
    private readonly choices: Choices,
    private readonly goTo: (line: number, column: number) => void,
  ) {
    this.#lines.dataset.view = choices.view;
    this.#lines.tabIndex = 0;
    pane.replaceChildren(this.#lines);
  }

  write(stream: Stream, text: string): void {
    if (text) this.written.isEmpty = false;
    if (stream === "err") this.written.complaints = (this.written.complaints + text).slice(-4000);
    if (stream === "out" && givesPage(this.choices)) {
      this.#page += text;
      return;
    }
    const last = this.#waiting.at(-1);
    if (!last) requestAnimationFrame(() => this.#draw());
    if (last?.[0] === stream) last[1] += text;
    else this.#waiting.push([stream, text]);
  }

  /** Gives the frame of the page, if the view wrote a whole one. */
  finish(isWhole: boolean): HTMLIFrameElement | null {
    this.#draw();
    if (!isWhole || !this.#page) return null;
    const frame = element("iframe", "");
    frame.title = `The ${this.choices.view} view`;
    // The frame can reach neither this page nor its origin.
    frame.sandbox.add("allow-scripts");
    // A link within the page would otherwise lead to the playground's own address.
    frame.srcdoc = this.#page.replace("<title>", () => `<base href="about:srcdoc"><script>${FRAME_SCRIPT}</script><title>`);
    return this.pane.appendChild(frame);
  }

  #draw(): void {
    const lines = this.#lines;
    const follows = this.choices.view === "run" && lines.scrollTop + lines.clientHeight >= lines.scrollHeight - 4;
    for (const [stream, text] of this.#waiting.splice(0)) {
      for (const piece of text.match(/[^\n]*\n|[^\n]+/g) ?? []) this.#append(stream, piece);
    }
    if (this.#open) this.#fill(this.#open);
    if (follows) lines.scrollTop = lines.scrollHeight;
  }

  #append(stream: Stream, piece: string): void {
    if (stream === "out" && piece === BEFORE_LIBRARY && ["expand", "cps"].includes(this.choices.view)) {
      const summary = element("summary", "", "The library that it uses, which the command prints first");
      this.#holder = this.#lines.appendChild(element("details", "", summary));
      return;
    }
    // A message starts its own line. Other text shares one, as on a terminal.
    if (stream === "err" && /^(error|warning):/.test(piece)) this.#close();
    this.#open ??= { stream, text: "", node: this.#holder.appendChild(element("div", "")) };
    this.#open.text += piece;
    if (piece.endsWith("\n")) this.#close();
  }

  #close(): void {
    if (this.#open) this.#fill(this.#open);
    this.#open = undefined;
  }

  #fill(line: Line): void {
    const { stream, text, node } = line;
    if (node.className !== "long" && text.length <= LONGEST_MARKED) {
      node.className = stream === "out" ? "out" : kindOf(text);
      return node.replaceChildren(...this.#marked(stream, text));
    }
    if (node.className === "long") node.lastChild?.remove();
    else node.replaceChildren();
    node.className = "long";
    const pieces = text.match(PIECE) ?? [];
    node.append(...pieces.map((piece) => element("span", "", piece)));
    line.text = pieces.at(-1) ?? "";
  }

  #marked(stream: Stream, text: string): (string | Node)[] {
    const { view } = this.choices;
    if (stream === "out" && view === "step") return withContext(text);
    if (stream === "out" && view !== "machines") return [text];
    return around(text, PLACE, (place) => {
      const button = element("button", "place", place);
      const [, line, column] = place.split(":").map(Number);
      button.type = "button";
      button.addEventListener("click", () => this.goTo(line ?? 1, column ?? 1));
      return button;
    });
  }
}

/** A line of standard error. One that quotes the source has marks under it, and must not wrap. */
function kindOf(line: string): string {
  if (/^ *\d* \|/.test(line)) return "quoted";
  return /^(error|warning):/.exec(line)?.[1] ?? "said";
}
