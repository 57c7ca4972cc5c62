// Does one request, away from the page's thread.

import { type Ending, execute, type Request, type Stream } from "./execute.ts";

export interface Order {
  module: WebAssembly.Module;
  request: Request;
}

export interface Report {
  written: [Stream, string][];
  ending?: Ending;
}

/**
 * Text goes out at once, since the program may never write again. After this many reports an
 * unfinished line may wait, so as not to flood the page. The limit on output bounds the lines.
 */
const PROMPT_REPORTS = 5000;
const PAUSE_MS = 50;

addEventListener("message", async ({ data: { module, request } }: MessageEvent<Order>) => {
  const written: Report["written"] = [];
  let [reports, reportedAt] = [0, 0];
  const report = (ending?: Ending) => {
    postMessage({ written: written.splice(0), ending } satisfies Report);
    [reports, reportedAt] = [reports + 1, performance.now()];
  };
  const write = (stream: Stream, text: string) => {
    const last = written.at(-1);
    if (last?.[0] === stream) last[1] += text;
    else written.push([stream, text]);
    if (reports < PROMPT_REPORTS || text.includes("\n") || performance.now() - reportedAt > PAUSE_MS) report();
  };
  report(await execute(module, request, write));
});
