// The button that gives a link, and the field that shows it.

import { byId } from "./dom.ts";
import { toFragment } from "./link.ts";
import { soundChoices } from "./output.ts";
import { complained, shared, state, watch } from "./state.ts";

const field = byId("address", HTMLInputElement);

async function share(): Promise<void> {
  const [draft, choices] = [state.draft, soundChoices()];
  if (!choices) return;
  const fragment = await toFragment(choices).catch(({ message }: Error) => complained(`There is no link: ${message}.`));
  if (!fragment) return;
  const address = new URL(fragment, location.href).href;
  shared({ draft, address, isCopied: false });
  field.focus();
  field.select();
  // There is no clipboard on a plain `http` host, and the user may deny it.
  await navigator.clipboard?.writeText(address).then(() => shared({ draft, address, isCopied: true }), () => {});
}

function draw(): void {
  const { link, draft } = state;
  byId("link", HTMLElement).hidden = link?.draft !== draft;
  byId("copied", HTMLElement).textContent = link?.isCopied ? "Copied:" : "Copy this link:";
  if (link && field.value !== link.address) field.value = link.address;
}

export function connectShare(): void {
  watch(["link", "draft"], draw);
  byId("share", HTMLElement).addEventListener("click", share);
}
