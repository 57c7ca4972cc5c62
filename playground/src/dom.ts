// Finding and making elements. Text only ever becomes text nodes.

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...contents: (string | Node)[]
): HTMLElementTagNameMap[K] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...contents);
  return made;
}

/** A message, with each part that is between backticks as code. One that has hundreds is cut short. */
export const withCode = (message: string): (string | Node)[] =>
  message.split(/`([^`\n]+)`/, 500).map((piece, index) => (index % 2 ? element("code", "", piece) : piece));
