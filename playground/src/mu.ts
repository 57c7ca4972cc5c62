// Highlighting for `.mu`, from the grammar that other editors use.

import type { StreamParser, StringStream } from "@codemirror/language";

import configuration from "../../editors/language-configuration.json";
import grammar from "../../editors/mu.tmLanguage.json";

/** The start of a TextMate scope, and CodeMirror's name for it. */
const STYLES = [
  ["comment", "comment"],
  ["keyword.operator", "operator"],
  ["keyword", "keyword"],
  ["entity.name.tag", "labelName"],
  ["entity.name.function", "def"],
  ["constant", "number"],
  ["support.function.operator", "builtin"],
  ["support.type", "typeName"],
] as const;

const style = (scope = "") => STYLES.find(([start]) => scope.startsWith(start))?.[1] ?? null;

const RULES = grammar.patterns.flatMap(({ match, name, captures }) => {
  if (!match) return [];
  const pattern = new RegExp(match.replace("\\A", "^"), "vy");
  return [{ pattern, first: style(name ?? captures?.[1].name), second: style(captures?.[2].name) }];
});

interface State {
  /** How many comments are open. */
  comments: number;
  /** The style of the next token, if the rule before has matched that too. */
  next: string | null;
}

function comment(stream: StringStream, state: State): string {
  do {
    if (stream.match("(*")) state.comments++;
    else if (stream.match("*)")) state.comments--;
    else stream.next();
  } while (state.comments > 0 && !stream.eol());
  return "comment";
}

export const mu: StreamParser<State> = {
  name: "mu",
  startState: () => ({ comments: 0, next: null }),
  token(stream, state) {
    if (state.comments > 0 || stream.match("(*", false)) return comment(stream, state);
    if (stream.eatSpace()) return null;
    if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return "string";
    for (const { pattern, first, second } of RULES) {
      // On the whole line, since a rule may look behind.
      pattern.lastIndex = stream.pos;
      const found = pattern.exec(stream.string);
      if (!found) continue;
      const known = state.next;
      stream.pos += (found[1] ?? found[0]).length;
      state.next = second;
      return known ?? first;
    }
    // A whole character: a rule that starts inside a surrogate pair would step back to its start.
    stream.match(/^./su);
    return null;
  },
  languageData: {
    commentTokens: {
      line: configuration.comments.lineComment,
      block: { open: configuration.comments.blockComment[0], close: configuration.comments.blockComment[1] },
    },
  },
};
