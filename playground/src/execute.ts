// One run of the WebAssembly program, within the limit on output.

import { ConsoleStdout, File, OpenFile, WASI } from "@bjorn3/browser_wasi_shim";

import { type Choices, givesPage } from "./choices.ts";

export type Request = Choices & { marksOnly?: boolean };
export type Stream = "out" | "err";

/** The command's exit status and whether the program itself asked for it, or why the run was cut short. */
export type Ending = { status: number; isOwn: boolean } | { cut: string };

const MOST_TEXT = { bytes: 1 << 20, lines: 10_000, said: "1 MiB or 10,000 lines" };
const MOST_PAGE = { bytes: 16 << 20, lines: Infinity, said: "16 MiB for a page" };
const NEWLINE = 10;
/** `src/playground/views.rs` adds this to a status that the program asked for. */
const OWN_STATUS = 256;

class Cut extends Error {}

export async function execute(
  module: WebAssembly.Module,
  request: Request,
  write: (stream: Stream, text: string) => void,
): Promise<Ending> {
  let lastComplaint = "";
  const textRoom = { ...MOST_TEXT };
  const sink = (stream: Stream, room: typeof MOST_TEXT) => {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    return new ConsoleStdout((bytes) => {
      let fits = 0;
      for (; fits < bytes.length && room.bytes > 0 && room.lines > 0; fits++, room.bytes--) {
        if (bytes[fits] === NEWLINE) room.lines--;
      }
      const text = decoder.decode(bytes.subarray(0, fits), { stream: true });
      if (stream === "err") lastComplaint = (lastComplaint + text).slice(-500);
      write(stream, text);
      if (fits < bytes.length) throw new Cut(`too much output: the limit is ${room.said}`);
    });
  };
  // Half of a surrogate pair would be no JSON to the program.
  const json = JSON.stringify(request, (_, value) => (typeof value === "string" ? value.toWellFormed() : value));
  const input = new OpenFile(new File(new TextEncoder().encode(json)));
  const streams = [input, sink("out", givesPage(request) ? { ...MOST_PAGE } : textRoom), sink("err", textRoom)];
  const wasi = new WASI([], [], streams, { debug: false });
  try {
    const calls = { ...wasi.wasiImport, sched_yield: letStopTakeEffect };
    const instance = await WebAssembly.instantiate(module, { wasi_snapshot_preview1: calls });
    const code = wasi.start(instance as Parameters<WASI["start"]>[0]);
    return { status: code % OWN_STATUS, isOwn: code >= OWN_STATUS };
  } catch (error) {
    return { cut: why(error, lastComplaint) };
  }
}

/** WebKit ends a worker on its way back from its own library. An empty function, once optimised, never goes there. */
function letStopTakeEffect(): number {
  return JSON.parse("0");
}

/** Browsers have no common type for a full stack, and Rust aborts when an allocation fails. */
function why(error: unknown, lastComplaint: string): string {
  if (error instanceof Cut) return error.message;
  if (/call stack|recursion/i.test(String(error))) {
    return "the program is too deep for this browser's stack; the command has no such limit";
  }
  if (/memory allocation of \d+ bytes failed|out of memory/i.test(lastComplaint + String(error))) {
    return "out of memory: the limit is 1 GiB in all, or what this browser gives";
  }
  return `refocus broke down, which is a fault of its own: ${String(error)}`;
}
