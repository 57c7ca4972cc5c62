// Keeps the draft with the tab's present entry of history, so that a reload, Back and Forward bring it back.
//
// The address gets it after a pause, since packing it takes time and browsers ration changes of address. The tab's
// storage gets it at once, under a key that the entry holds.

import { type Draft, readDraft, toDraft } from "./choices.ts";
import { fromFragment, toFragment } from "./link.ts";
import { state, watch } from "./state.ts";

const PAUSE_MS = 250;
/** Under this, the storage has the key of the entry that was last left. */
const LEFT = "refocus left";

let pause: ReturnType<typeof setTimeout> | undefined;
/** Counts the drafts and the entries, so that the address never gets an outdated one. */
let turn = 0;

function outdate(): number {
  clearTimeout(pause);
  return ++turn;
}

/** The user may have turned storage off, and it may be full. The address still has what fits in a link. */
function inStorage<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

async function writeAddress(): Promise<void> {
  const at = outdate();
  const fragment = await toFragment(readDraft(state.draft).choices).catch(() => null);
  if (fragment && at === turn && fragment !== location.hash) history.replaceState(history.state, "", fragment);
}

function keep(): void {
  if (history.state === null) history.replaceState(`refocus ${Date.now()} ${Math.random()}`, "");
  inStorage((storage) => {
    storage.removeItem(history.state);
    storage.setItem(history.state, JSON.stringify(state.draft));
  });
  outdate();
  pause = setTimeout(writeAddress, PAUSE_MS);
}

export function keepDrafts(): void {
  // A link that has not been touched stays as it came.
  watch(["draft"], () => state.isUntouched || keep());
  // Chromium drops an entry's key if its address changes while it is being reloaded.
  addEventListener("pagehide", () => inStorage((storage) => storage.setItem(LEFT, history.state ?? "")));
  const [arrival] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  const left = arrival?.type === "reload" && inStorage((storage) => storage.getItem(LEFT));
  if (left && history.state === null) history.replaceState(left, "");
}

/** Gives `open` the present entry's draft, or `null` if it has none. Throws at a link that cannot be read. */
export async function readEntry(open: (draft: Draft | null) => void): Promise<void> {
  const [at, stored] = [outdate(), inStorage((storage) => history.state && storage.getItem(history.state))];
  if (stored) {
    open(toDraft(readDraft(JSON.parse(stored)).choices));
    return writeAddress();
  }
  const draft = location.hash.length > 1 ? toDraft(await fromFragment(location.hash)) : null;
  if (at === turn) open(draft);
}

/** Makes an entry for an example. One Back then returns to the user's own program, however many have come since. */
export async function enterExample(draft: Draft): Promise<void> {
  const method = state.example === null ? "pushState" : "replaceState";
  if (!state.isUntouched) await writeAddress();
  history[method](null, "", await toFragment(readDraft(draft).choices));
  outdate();
}
