// Gives each request a worker of its own. Ending that worker stops any program, and frees its memory.

import type { Ending, Request, Stream } from "./execute.ts";
import type { Order, Report } from "./worker.ts";

/** The build fills these in. */
declare const WORKER_SCRIPT: string;
declare const WASM_FILE: string;

const script = URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));

// Not `compileStreaming`, which needs a host that knows the type of `.wasm`.
async function download(): Promise<WebAssembly.Module> {
  const response = await fetch(WASM_FILE);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

let compiled: Promise<WebAssembly.Module> | undefined;

/** Does one request at a time. */
export class Runner {
  #end: ((ending: Ending | null) => void) | undefined;

  /**
   * Stops the request before it. `null` says that this one was stopped in its turn. `onStart` is called once refocus
   * has been downloaded.
   */
  run(request: Request, write: (stream: Stream, text: string) => void, onStart?: () => void): Promise<Ending | null> {
    this.stop();
    return new Promise((resolve) => {
      const worker = new Worker(script);
      const end = (ending: Ending | null) => {
        if (this.#end !== end) return;
        this.#end = undefined;
        worker.terminate();
        resolve(ending);
      };
      this.#end = end;
      worker.addEventListener("message", ({ data: { written, ending } }: MessageEvent<Report>) => {
        if (this.#end !== end) return;
        for (const [stream, text] of written) write(stream, text);
        if (ending) end(ending);
      });
      worker.addEventListener("error", () => end({ cut: "this browser could not run the worker" }));
      (compiled ??= download())
        .then((module) => {
          if (this.#end !== end) return;
          onStart?.();
          worker.postMessage({ module, request } satisfies Order);
        })
        .catch((error: unknown) => {
          compiled = undefined;
          end({ cut: `refocus could not be loaded (${String(error)}); the page has to come from a web server` });
        });
    });
  }

  stop(): void {
    this.#end?.(null);
  }
}
