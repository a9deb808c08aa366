// Finding and reading the page's elements.

/** The first match, which the page's own markup guarantees. */
export function find<T extends Element>(root: ParentNode, selector: string, kind: new () => T): T {
  const element = root.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page lacks ${selector}`);
  return element;
}

export function input(root: ParentNode, name: string): HTMLInputElement {
  return find(root, `input[name=${name}]`, HTMLInputElement);
}

/** Writes plain text. An unchanged text is left alone, so a screen reader does not repeat it. */
export function write(root: ParentNode, selector: string, text: string): void {
  const element = find(root, selector, HTMLElement);
  if (element.textContent !== text) element.textContent = text;
}

/** Shows or hides every match. */
export function show(root: ParentNode, selector: string, isShown: boolean): void {
  for (const element of root.querySelectorAll(selector))
    element.toggleAttribute("hidden", !isShown);
}
