// Opens the built book from its files in headless Chromium, as a reader with no network would.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";

/** @import { BrowserContextOptions, Locator, Page } from "playwright-core" */

const name = process.env.CHROMIUM ?? "chromium";
const places = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
const executablePath = [name, ...places].find((path) => existsSync(path));
assert(executablePath, "Chromium is not on the PATH; set CHROMIUM to its full path");

const browser = await chromium.launch({ executablePath });
after(() => browser.close());

export const PAGE = new URL("../../../html/playground.html", import.meta.url).href;

/**
 * Runs `actions` on a blank page. It fails if a script throws, or asks for anything but a file.
 * @param {BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} actions
 */
export async function browse(options, actions) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 }, ...options });
  /** @type {string[]} */
  const faults = [];
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("request", (request) => {
    if (!/^(file|data):/.test(request.url())) faults.push(request.url());
  });
  try {
    await actions(page);
    assert.deepEqual(faults, []);
  } finally {
    await page.close();
  }
}

/**
 * Runs `actions` on the playground, once it shows an example.
 * @param {string} example
 * @param {(page: Page) => Promise<void>} actions
 * @param {BrowserContextOptions} options
 */
export function play(example, actions, options = {}) {
  return browse(options, async (page) => {
    await page.goto(`${PAGE}#${example}`);
    await page.locator(".landscape .start").first().waitFor();
    await actions(page);
  });
}

/** @param {Page} page */
export function methods(page) {
  const method = (/** @type {string} */ name) => page.getByRole("region", { name });
  return { first: method("First method"), second: method("Second method") };
}

/** @param {Page} page @param {string} name */
export function press(page, name, clickCount = 1) {
  return page
    .locator("#playground-app")
    .getByRole("button", { name })
    .first()
    .click({ clickCount });
}

/** What a method says of the frame that it shows. @param {Locator} method */
export function account(method) {
  return method.locator(".account").innerText();
}

/** The iterations of a solve, which must have succeeded. @param {Locator} method */
export async function iterations(method) {
  const outcome = await method.locator(".outcome").innerText();
  const match = /“optimal”, after (\d+) iteration/.exec(outcome);
  assert(match, outcome);
  return Number(match[1]);
}

/** An element's place on the screen, with its centre. @param {Locator} element */
export async function box(element) {
  const found = await element.boundingBox();
  assert(found, "the element is not shown");
  return { ...found, cx: found.x + found.width / 2, cy: found.y + found.height / 2 };
}

/** Whether a mark's centre lies in a filled area. @param {Locator} mark @param {string} area */
export function liesIn(mark, area) {
  return mark.evaluate((/** @type {SVGGraphicsElement} */ element, selector) => {
    const { x, y, width, height } = element.getBBox();
    const centre = new DOMPoint(x + width / 2, y + height / 2);
    const shapes = Array.from(element.ownerSVGElement?.querySelectorAll(selector) ?? []);
    return shapes.some((it) => it instanceof SVGGeometryElement && it.isPointInFill(centre));
  }, area);
}

/** @param {Page} page */
export async function start(page) {
  const value = async (/** @type {string} */ label) =>
    Number(await page.getByLabel(label).inputValue());
  return { x0: await value("Start x₀"), x1: await value("Start x₁") };
}
