// Puts the playground in its page of the book, and opens the example that the address names.

import { find, show } from "./dom";
import { EXAMPLES } from "./examples";
import { load } from "./library";
import markup from "./page.html";
import { Playground } from "./playground";
import "./style.css";

async function start(root: HTMLElement): Promise<void> {
  await load();
  root.replaceChildren(...new DOMParser().parseFromString(markup, "text/html").body.children);
  // mdBook would turn the page at an arrow key.
  root.addEventListener("keydown", (event) => {
    event.stopPropagation();
  });

  const playground = new Playground(root);
  const menu = find(root, "select[name=example]", HTMLSelectElement);
  const description = (name: string) => `.playground-example:has(#${name})`;
  for (const name of EXAMPLES.keys()) {
    menu.add(new Option(find(document, `#${name}`, HTMLElement).textContent, name));
  }
  const open = (name: string) => {
    const example = EXAMPLES.get(name);
    if (!example) return false;
    menu.value = name;
    for (const other of EXAMPLES.keys()) show(document, description(other), other === name);
    playground.open(example);
    return true;
  };
  const followAddress = () => {
    const name = location.hash.slice(1);
    const isExample = open(name);
    if (isExample) find(document, `#${name}`, HTMLElement).scrollIntoView();
    return isExample;
  };

  menu.addEventListener("change", () => {
    open(menu.value);
    history.replaceState(null, "", `#${menu.value}`);
  });
  find(root, ".statement", HTMLElement).addEventListener("input", () => (menu.value = ""));
  addEventListener("hashchange", followAddress);
  if (!followAddress()) open("filter");
}

const root = find(document, "#playground-app", HTMLElement);
root.textContent = "The playground is starting.";
start(root).catch((error: unknown) => {
  root.textContent = `The playground cannot start in this browser: ${String(error)}`;
});
