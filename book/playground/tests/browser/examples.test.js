// Each chapter's address opens its example, and the example shows what its paragraph says.

import assert from "node:assert/strict";
import { test } from "node:test";
import { account, box, browse, iterations, liesIn, methods } from "./reader.js";
import { PAGE, play, press } from "./reader.js";

test("#filter: the fifth trial lands on the staircase, and the sixth is taken", () =>
  play("filter", async (page) => {
    const { first } = methods(page);
    const trial = first.locator(".plane .trial");
    await press(page, "Next", 4);
    assert.match(await account(first), /Iteration 5\..*Refused\. The filter's entry .* dominates/s);
    assert.equal(await first.locator(".plane .entry").count(), 2);
    assert(await liesIn(trial, ".forbidden"));
    assert(!(await liesIn(trial, ".acceptable")));

    await press(page, "Next");
    assert.match(await account(first), /Taken\./);
    assert(await liesIn(trial, ".acceptable"));
    assert(!(await liesIn(trial, ".forbidden")));
  }));

test("#funnel: a trial beyond the wall is refused, and the wall moves left", () =>
  play("funnel", async (page) => {
    const { first } = methods(page);
    assert.match(await account(first), /Taken\..*width 37\.5, and the funnel narrows/s);
    await press(page, "Next");
    assert.match(await account(first), /Refused\..*outside the funnel/s);
    assert(await liesIn(first.locator(".plane .trial"), ".forbidden"));
    const [wall, earlier] = [first.locator(".plane .forbidden"), first.locator(".plane .width")];
    assert((await box(wall)).x < (await box(earlier)).x - 2);
  }));

test("#penalty: a large penalty crawls beside a filter, and a smaller one does less so", () =>
  play("penalty", async (page) => {
    const { first, second } = methods(page);
    const crawl = await iterations(first);
    assert(crawl > 10 * (await iterations(second)));
    await first.getByLabel("First penalty").fill("3");
    assert((await iterations(first)) < crawl / 5);
  }));

test("#maratos: a full step raises both measures, and a correction saves iterations", () =>
  play("maratos", async (page) => {
    const { first, second } = methods(page);
    assert.match(await account(first), /The full step.*Refused\. Here f rose by .* and h rose by/s);
    await press(page, "Next", 2);
    assert.match(await account(first), /α = 0\.25 .*Refused\./s);
    assert.match(await account(second), /second-order correction.*Taken\./s);
    assert((await iterations(first)) >= 2 * (await iterations(second)));
  }));

test("#inequalities: both methods reach the corner, and the infeasible side is shaded", () =>
  play("inequalities", async (page) => {
    await press(page, "Last");
    for (const method of Object.values(methods(page))) {
      assert.match(await account(method), /The best point is \(1, 1\)/);
    }
    const start = methods(page).first.locator(".landscape .start");
    assert(!(await liesIn(start, ".infeasible")));
    await page.getByLabel("Start x₁").fill("0.2");
    assert(await liesIn(start, ".infeasible"));
  }));

test("the menu and the address choose the example, and only its paragraph is shown", () =>
  play("no-such-example", async (page) => {
    const shown = () => page.locator(".playground-example:visible h2").allInnerTexts();
    assert.deepEqual(await shown(), ["Filter"]);
    await page.getByLabel("Example").selectOption("Penalty");
    assert.deepEqual([await shown(), page.url()], [["Penalty"], `${PAGE}#penalty`]);
    await page.goto(`${PAGE}#funnel`);
    await page.locator("#funnel").waitFor();
    assert.equal(await page.getByLabel("Minimise").inputValue(), "ln(1 + x0^2) - x1");
  }));

test("a book that was built without the playground says how to build it", () =>
  browse({}, async (page) => {
    await page.route("**/playground/playground.*", (route) => route.abort());
    await page.goto(PAGE);
    const notice = await page.locator("#playground-app").innerText();
    assert.match(notice, /not built into this copy.*book\/playground\/build\.sh/s);
  }));
