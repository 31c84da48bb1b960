// The page of `fifolab model --html`.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { fifolab, views, visit } from "./harness.mjs";

const file = "models.html";
before(() => fifolab(["model", "flag-lock", "--html", file]));

const texts = (page, selector) => page.locator(`.frame:visible ${selector}`).allTextContents();
const counter = (page) => page.locator("#counter").textContent();

/** Steps on until one of the levels says this. */
async function stepTo(page, words) {
  while (!(await texts(page, ".step")).includes(words)) await page.click("#next", { timeout: 5000 });
}

for (const view of Object.keys(views)) {
  test(`the first slot's item takes effect third, while the array stands still (${view})`, () =>
    visit(file, view, async (page) => {
      await stepTo(page, "A's enqueue takes effect");
      assert.deepEqual(await texts(page, ".step"), ["no change", "no change", "A's enqueue takes effect"]);
      assert.deepEqual(await texts(page, ".slots .item"), ["a", "b", "c"]);
      assert.deepEqual(await texts(page, ".slots .item.hollow"), ["a", "c"]);
      assert.equal(
        await page.locator(".frame:visible .order").getAttribute("aria-label"),
        "Elements: a0; b1; c2 after [b1]",
      );
      assert.deepEqual(await texts(page, ".sequence .item"), ["b", "c", "a"]);
    }));
}

test("buttons, keys and the slider each move one step and stop at the ends", () =>
  visit(file, "light", async (page) => {
    const last = (await page.locator(".frame").count()) - 1;
    await page.keyboard.press("ArrowLeft");
    assert.equal(await counter(page), `step 0 of ${last}`);
    assert.ok(await page.isDisabled("#previous"));
    await page.click("#next");
    await page.keyboard.press("ArrowRight");
    await page.press("#position", "ArrowRight");
    await page.click("#previous");
    assert.equal(await counter(page), `step 2 of ${last}`);
    await page.press("#position", "End");
    assert.ok(await page.isDisabled("#next"));
    assert.equal(await page.locator(".frame:visible").count(), 1);
  }));

test("the two futures stand side by side under their prefix and end in different answers", () =>
  visit(file, "phone", async (page) => {
    assert.equal(await page.locator(".prefix li:last-child span").textContent(), "B returns");
    assert.deepEqual(await page.locator(".future li:last-child span").allTextContents(), [
      "P returns a",
      "P returns b",
    ]);
    const [prefix, left, right] = await Promise.all(
      (await page.locator(".fork section").all()).map((section) => section.boundingBox()),
    );
    assert.ok(left.y === right.y && left.y > prefix.y + prefix.height && left.x + left.width <= right.x);
  }));

test("a failed claim opens to its trace", () =>
  visit(file, "phone", async (page) => {
    const claim = page.locator(".findings li", { hasText: "never deadlocks" });
    await claim.locator("summary").click();
    assert.match(await claim.locator("pre").innerText(), /A raises its flag.*\n.*B raises its flag/);
  }));
