// The choices as the fragment of an address, which a browser sends to no server.
// `docs/playground.md` has the format.

import { type Choices, DEFAULTS, readDraft } from "./choices.ts";

const VERSION = "1";

/** The most bytes of a program. A short link could otherwise unpack to gigabytes. */
const LARGEST = 1 << 20;
const TOO_LARGE = "a link holds at most 1 MiB of program";

/** What a mail or a chat takes into a link from the sentence around it. */
const PUNCTUATION = /[^\w=-]{1,8}$/;

export async function toFragment(choices: Choices): Promise<string> {
  const { program, ...rest } = choices;
  const fields = new URLSearchParams({ v: VERSION });
  for (const [name, value] of Object.entries(rest)) {
    if (value !== DEFAULTS[name as keyof Choices]) fields.set(name, String(value));
  }
  fields.set("program", await pack(program));
  return `#${fields}`;
}

/** Throws, with the reason, if it is not a link that this page can read. */
export async function fromFragment(fragment: string): Promise<Choices> {
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  const [last, value] = Array.from(fields).at(-1) ?? [];
  if (last && value && last !== "integers" && last !== "input") fields.set(last, value.replace(PUNCTUATION, ""));
  const [version, program] = [fields.get("v") ?? "", fields.get("program")];
  if (/^\d+$/.test(version) && version !== VERSION) throw new Error("it is from another version of the playground");
  if (version !== VERSION || program === null) throw new Error("it holds no program");
  const { choices, mistake } = readDraft({ ...Object.fromEntries(fields), program: await unpack(program) });
  if (mistake) throw new Error(mistake);
  return choices;
}

async function pack(program: string): Promise<string> {
  const text = new Blob([program]);
  if (text.size > LARGEST) throw new Error(TOO_LARGE);
  const packed = await new Response(text.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

async function unpack(packed: string): Promise<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  let [program, size] = ["", 0];
  try {
    const bytes = Uint8Array.from(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), (it) => it.charCodeAt(0));
    const reader = inPieces(bytes).pipeThrough(new DecompressionStream("deflate")).getReader();
    while (size <= LARGEST) {
      const { done, value } = await reader.read();
      program += decoder.decode(value, { stream: !done });
      if (done) return program;
      size += value.length;
    }
  } catch {
    throw new Error("it is damaged, or cut short");
  }
  throw new Error(TOO_LARGE);
}

/** A browser unpacks the whole of each piece at once, so the pieces are small. */
function inPieces(bytes: Uint8Array): ReadableStream<BufferSource> {
  let at = 0;
  return new ReadableStream({
    pull(stream) {
      if (at < bytes.length) stream.enqueue(bytes.slice(at, (at += 1024)));
      else stream.close();
    },
  });
}
