// Stepping, dragging, typing, choosing and copying.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { account, box, iterations, methods, play, press, start } from "./reader.js";

test("the buttons step through the solve, and stop at its ends", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    const beginning = await account(first);
    await press(page, "Back");
    assert.equal(await account(first), beginning);
    await press(page, "Last");
    await press(page, "Next");
    assert.match(await account(first), /Finished\. The best point is \(−1\.79, −0\.447\)/);
    await press(page, "Back");
    assert.match(
      await account(first),
      new RegExp(`Iteration ${String(await iterations(first))}\\.`),
    );
    await press(page, "First");
    assert.equal(await account(first), beginning);
  }));

test("the trust region has its step's shape, and a step of full length ends on it", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    const region = first.locator(".landscape .region");
    const [square, trial] = [await box(region), await box(first.locator(".landscape .trial"))];
    assert(Math.abs(trial.cx - square.x) < 2);
    assert.equal(await region.getAttribute("rx"), "0");
    await first.locator("[name=step]").selectOption("Composite");
    assert.notEqual(await region.getAttribute("rx"), "0");
  }));

test("zooming makes a late step long enough to see", () =>
  play("maratos", async (page) => {
    const length = async () => (await box(methods(page).first.locator(".landscape .step"))).height;
    await page.getByRole("slider").fill("60");
    assert((await length()) < 10);
    await page.getByLabel("Zoom to the step").check();
    assert((await length()) > 50);
  }));

test("the start follows a drag, and the solve follows the start", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    const ring = first.locator(".landscape .start");
    const [from, before, words] = [await box(ring), await start(page), await account(first)];
    await page.mouse.move(from.cx, from.cy);
    await page.mouse.down();
    await page.mouse.move(from.cx - 80, from.cy + 50, { steps: 4 });
    await page.mouse.up();
    await page.mouse.move(from.cx, from.cy);
    const [to, after] = [await box(ring), await start(page)];
    assert(Math.hypot(to.cx - (from.cx - 80), to.cy - (from.cy + 50)) < 2);
    assert(after.x0 < before.x0 && after.x1 < before.x1);
    assert.notEqual(await account(first), words);
  }));

test("two methods stand side by side, and step together", () =>
  play("filter", async (page) => {
    const { first, second } = methods(page);
    assert(await second.isHidden());
    await page.getByLabel("Two methods").check();
    const [left, right] = [await box(first.locator(".plane")), await box(second.locator(".plane"))];
    assert(left.y === right.y && left.x + left.width <= right.x);
    await press(page, "Next");
    assert.match(await account(first), /Iteration 2\..*filter/s);
    assert.match(await account(second), /Iteration 2\..*merit function/s);
  }));

test("a typed problem is solved, with or without constraints", () =>
  play("filter", async (page) => {
    await press(page, "Last");
    await page.getByLabel("Minimise").fill("(x - 3)^2 + exp(y) - 2*y");
    await page.getByLabel("Subject to").fill("");
    assert.match(await account(methods(page).first), /The best point is \(3, 0\.693\)/);
    await page.getByLabel("Subject to").fill("x <= 2\ny = x - 1");
    assert.match(await account(methods(page).first), /The best point is \(2, 1\)/);
    assert.equal(await page.locator("[name=example] :checked").textContent(), "Your own");
  }));

test("every choice of components runs as WebAssembly, or says why it cannot", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    await first.getByLabel("Second-order correction").check();
    for (const constraints of ["x0^2 + 4*x1^2 = 4", "x0^2 + 4*x1^2 <= 4\nx0 >= -1"]) {
      await page.getByLabel("Subject to").fill(constraints);
      const outcomes = await first.evaluate((method) => {
        /** @type {(menus: HTMLSelectElement[]) => string[]} */
        const tryAll = ([menu, ...others]) =>
          menu
            ? Array.from(menu.options).flatMap((option) => {
                option.selected = true;
                menu.dispatchEvent(new Event("input", { bubbles: true }));
                return tryAll(others);
              })
            : [method.querySelector(".mistake:not(:empty), .outcome")?.textContent ?? ""];
        return tryAll(Array.from(method.querySelectorAll("select")));
      });
      const count = (/** @type {RegExp} */ words) => outcomes.filter((it) => words.test(it)).length;
      // Of the nine pairs of a step and a radius rule, six fit; and there are five tests.
      assert.deepEqual([count(/^The solve ends/), count(/cannot run.*line search/)], [30, 15]);
    }
  }));

test("problems with no solution are drawn, and end with their status", () =>
  play("filter", async (page) => {
    /** @type {[string, string, RegExp][]} */
    const problems = [
      ["x0", "x0^2 + x1^2 <= -1", /locally infeasible/],
      ["x0 + x1", "", /unbounded/],
      ["ln(x0)", "", /evaluation error/],
    ];
    for (const [objective, constraints, status] of problems) {
      await page.getByLabel("Minimise").fill(objective);
      await page.getByLabel("Subject to").fill(constraints);
      for (const button of ["Last", "Back"]) {
        await press(page, button);
        const pictures = await methods(page)
          .first.locator("figure > svg")
          .evaluateAll((all) => all.map((svg) => new XMLSerializer().serializeToString(svg)));
        assert.deepEqual(
          pictures.map((svg) => /NaN|Infinity/.test(svg)),
          [false, false],
        );
      }
      assert.match(await methods(page).first.locator(".outcome").innerText(), status);
    }
  }));

test("bad input is named, and the playground goes on once it is put right", () =>
  play("filter", async (page) => {
    /** @type {[string, string, RegExp][]} */
    const mistakes = [
      ["Minimise", "x0 +* 2", /In the objective, expected a number.* at character 5/],
      ["Minimise", "(".repeat(300), /In the objective, expected a number.* at the end/],
      ["Subject to", "x0 = 1\nz = 2", /In line 2 of the constraints, “z” is unknown/],
      ["Start x₀", "", /The start must be two numbers/],
      ["Start x₁", "1e300", /The start must lie within/],
      ["First radius", "-1", /The first radius must be a positive number/],
    ];
    const alerts = async () => (await page.getByRole("alert").allInnerTexts()).join("");
    for (const [label, text, message] of mistakes) {
      const field = page.getByLabel(label).first();
      const good = await field.inputValue();
      await field.fill(text);
      assert.match(await alerts(), message);
      await field.fill(good);
      assert.equal(await alerts(), "");
    }
    assert((await iterations(methods(page).first)) > 1);
  }));

test("typed text stays text", () =>
  play("filter", async (page) => {
    const mistake = page.locator(".statement .mistake");
    /** @type {[string, RegExp][]} */
    const texts = [
      ["<img src=x onerror=\"document.title='ran'\">", /but found “<”/],
      ["x0 &amp; <b>x1</b>", /but found “&”/],
      ["document.title='ran'", /“document” is unknown/],
    ];
    for (const label of ["Subject to", "Minimise"]) {
      for (const [text, message] of texts) {
        await page.getByLabel(label).fill(text);
        assert.match(await mistake.innerText(), message);
        assert.equal(await page.locator("#playground-app :is(img, b), .mistake *").count(), 0);
        assert.notEqual(await page.title(), "ran");
      }
    }
  }));

test("the recipe and the Rust type of the chosen method are copied", () =>
  play("filter", async (page) => {
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    const { first } = methods(page);
    const copy = async (/** @type {string} */ name) => {
      await press(page, name);
      await first.getByText("Copied.").waitFor();
      return page.evaluate(() => navigator.clipboard.readText());
    };
    // The crate's own tests compile this file.
    const compiled = readFileSync(new URL("../exported/filter_sqp.rs", import.meta.url), "utf8");
    assert.equal(await copy("Copy the Rust type"), compiled);
    await first.getByLabel("Acceptance test").first().selectOption("Funnel");
    assert.match(await copy("Copy the recipe"), /^version = 1\n.*\[acceptance\]\ntype = "funnel"/s);
  }));

test("if the browser will not copy, the text is selected", () =>
  play("filter", async (page) => {
    await page.evaluate(() => {
      navigator.clipboard.writeText = () => Promise.reject(new Error("not allowed"));
    });
    await press(page, "Copy the Rust type");
    await page.getByText("selected for you to copy").waitFor();
    assert.match(await page.evaluate(() => String(getSelection())), /^use sievopt::\*;/);
  }));
