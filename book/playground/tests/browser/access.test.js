// With a keyboard, on a phone, and in each theme.

import assert from "node:assert/strict";
import { test } from "node:test";
import { account, box, methods, PAGE, play, start } from "./reader.js";

const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

test("a keyboard alone steps, chooses and moves the start, and does not turn the page", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    const tabTo = async (/** @type {string} */ selector) => {
      for (let presses = 0; presses < 40; presses++) {
        await page.keyboard.press("Tab");
        if (await page.locator(`${selector}:focus-visible`).count()) return;
      }
      assert.fail(`Tab does not reach ${selector}`);
    };
    await tabTo("button.next");
    await page.keyboard.press("Enter");
    assert.match(await account(first), /Iteration 2\./);
    await page.keyboard.press("ArrowRight");
    await tabTo("[name=frame]");
    await page.keyboard.press("ArrowLeft");
    assert.match(await account(first), /Iteration 1\./);
    await tabTo("[name=acceptance]");
    await page.keyboard.press("ArrowDown");
    assert.match(await account(first), /funnel/);

    await tabTo(".landscape");
    const before = await start(page);
    await page.keyboard.press("ArrowRight");
    await page.keyboard.press("ArrowDown");
    const after = await start(page);
    assert(after.x0 > before.x0 && after.x1 < before.x1);
    await tabTo(".copy-rust");
    assert.equal(page.url(), `${PAGE}#filter`);
  }));

test("on a phone nothing overflows, and the buttons stay in reach of the pictures", () =>
  play(
    "maratos",
    async (page) => {
      for (const summary of await page.locator("#playground-app summary").all())
        await summary.tap();
      const parts = page.locator("#playground-app :is(label, button, figure, p, pre):visible");
      for (const part of await parts.all()) {
        const { x, width } = await box(part);
        assert(x >= 0 && x + width <= PHONE.viewport.width, await part.innerText());
      }
      const plane = methods(page).second.locator(".plane");
      await plane.scrollIntoViewIfNeeded();
      assert((await box(plane)).width > 280);
      const { y } = await box(page.locator("button.next"));
      assert(y >= 0 && y < PHONE.viewport.height);
    },
    PHONE,
  ));

test("a finger drags the start, and elsewhere in the picture leaves it alone", () =>
  play(
    "filter",
    async (page) => {
      const ring = methods(page).first.locator(".landscape .start");
      const session = await page.context().newCDPSession(page);
      const swipe = async (/** @type {number} */ x, /** @type {number} */ y) => {
        for (const shift of [0, 20, 40]) {
          const type = shift ? "touchMove" : "touchStart";
          await session.send("Input.dispatchTouchEvent", {
            type,
            touchPoints: [{ x, y: y + shift }],
          });
        }
        await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
      };
      await ring.evaluate((element) => {
        element.scrollIntoView({ block: "center" });
      });
      const from = await box(ring);
      await swipe(from.cx, from.cy);
      const [to, moved] = [await box(ring), await start(page)];
      assert(moved.x1 < 1 && Math.hypot(to.cx - from.cx, to.cy - from.cy - 40) < 2);
      await swipe(to.cx - 100, to.cy);
      assert.deepEqual(await start(page), moved);
    },
    PHONE,
  ));

/** The contrast ratio of two colours in CSS's `rgb` form, as WCAG 2 defines it. @param {string[]} colours */
function contrast(...colours) {
  const luminances = colours.map((colour) => {
    const [red = NaN, green = NaN, blue = NaN] = Array.from(colour.matchAll(/[\d.]+/g), (match) => {
      const value = Number(match[0]) / 255;
      return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  });
  return Math.max(...luminances) / Math.min(...luminances);
}

test("words and lines stand out in each of the book's themes", () =>
  play("penalty", async (page) => {
    const colour = (/** @type {string} */ selector, /** @type {string} */ property) =>
      page
        .locator(selector)
        .first()
        .evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), property);
    /** @type {[string, string][]} */
    const inks = [
      ["[data-kind=taken] .verdict", "color"],
      ["[data-kind=refused] .verdict", "color"],
      ["[name=objective]", "color"],
      [".plane text", "fill"],
      [".landscape .constraint", "stroke"],
      [".landscape .region", "stroke"],
    ];
    const papers = new Set();
    await page.getByRole("button", { name: "Change theme" }).click();
    for (const theme of ["Navy", "Coal", "Ayu", "Rust", "Light"]) {
      await page.getByRole("menuitem", { name: theme }).click();
      const paper = await colour("html", "background-color");
      papers.add(paper);
      assert.equal(await colour("[name=objective]", "background-color"), paper);
      for (const [selector, property] of inks) {
        const ratio = contrast(await colour(selector, property), paper);
        assert(
          ratio >= (property === "stroke" ? 3 : 4.5),
          `${theme}, ${selector}: ${String(ratio)}`,
        );
      }
    }
    assert.equal(papers.size, 5);
  }));
