// The WebAssembly build passes the conformance cases.
import assert from "node:assert/strict";
import { parse } from "node:path";
import { test } from "node:test";

import { expected, read } from "../examples.mjs";
import { filesIn, inWasm, source } from "./support.mjs";

test("each conformance case gives its answer, on every machine that accepts it", async () => {
  const cases = filesIn("tests/cases/conformance").filter((path) => path.endsWith(".mu"));
  assert.ok(cases.length >= 90);
  for (const path of cases) {
    const program = read(path);
    const [flags = "", status = "0"] = [expected(program, "flags")[0], expected(program, "exit")[0]];
    // The page has its own limit on memory.
    const [, topPrompt, fuel] = /^(?:(--top-prompt)|--fuel (\d+)|--memory \w+)?$/.exec(flags) ?? assert.fail(`${path}: ${flags}`);
    const integers = expected(program, "args").join(" ");
    const accepting = expected(program, "machines").join(" ").split(" ");
    for (const machine of source.MACHINES) {
      const ran = await inWasm({ program, machine, integers, topPrompt: Boolean(topPrompt), fuel: fuel ? Number(fuel) : null });
      const accepts = machine === "default" || accepting.includes(machine);
      const out = accepts ? expected(program, "out").map((line) => `${line}\n`).join("") : "";
      assert.deepEqual(ran, { out, err: ran.err, status: accepts ? Number(status) : 2 }, `${path} on ${machine}`);
      for (const part of accepts ? expected(program, "err") : []) {
        assert.ok(ran.err.includes(part.replace(parse(path).base, "program.mu")), `${path}: ${ran.err}`);
      }
    }
  }
});
