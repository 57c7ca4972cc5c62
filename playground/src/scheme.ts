// Highlighting for Racket and Scheme.

import type { StreamParser } from "@codemirror/language";
import { scheme as mode } from "@codemirror/legacy-modes/mode/scheme";
import { tags } from "@lezer/highlight";

/** The mode takes cubic time to tell whether a word is a number, so a long one gets no colour. */
const LONG_WORD = /^[^\s()[\]";|]{50}[^\s()[\]";|]*/;

export const scheme: StreamParser<{ mode: string | false }> = {
  ...(mode as StreamParser<{ mode: string | false }>),
  // `mode` is set inside a string or a comment.
  token: (stream, state) => (!state.mode && stream.match(LONG_WORD) ? null : mode.token(stream, state)),
  tokenTable: { symbol: tags.variableName },
};
