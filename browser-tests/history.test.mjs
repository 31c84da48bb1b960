// The page of `fifolab check --html`.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fifolab, root, scratch, views, visit } from "./harness.mjs";

function pageOfSample(name, status, ...flags) {
  const page = `history-${name.replace(".", "-")}.html`;
  fifolab(["check", join(root, "checker/samples", name), "--html", page, ...flags], { status });
  return page;
}

function pageOfRows(name, status, rows, ...flags) {
  const input = ["thread,op,value,result,call,return", ...rows].join("\n");
  fifolab(["check", "-", "--html", `history-${name}.html`, ...flags], { status, input });
  return `history-${name}.html`;
}

const bar = (page, label) => page.locator(`.bar[title="${label}"]`);
const canvasWidth = async (page) => (await page.locator("#canvas").boundingBox()).width;

async function isInSight(page, locator) {
  const [frame, box] = await Promise.all([page.locator("#view").boundingBox(), locator.boundingBox()]);
  return box.x < frame.x + frame.width && box.x + box.width > frame.x;
}

for (const view of Object.keys(views)) {
  test(`a violation marks its culprits and the event that nothing explains (${view})`, () =>
    visit(pageOfSample("reordered.csv", 1), view, async (page) => {
      assert.deepEqual(await page.locator("#names div").allTextContents(), [
        "thread 0",
        "thread 1",
        "thread 2",
      ]);
      assert.deepEqual(await page.locator(".bar.culprit").allTextContents(), [
        "enq 7",
        "enq 9",
        "deq 9",
        "deq 7",
      ]);
      assert.equal(await page.locator(".point").count(), 0);
      assert.match(await page.locator("#contents .impossible").textContent(), /^deq 9 returns/);
    }));
}

test("a passing history has a point in each operation, in an order that explains it", () =>
  visit(pageOfSample("queue.csv", 0), "light", async (page) => {
    const order = ["enq 7", "deq 7", "deq empty", "enq 8", "enq 9", "deq ?", "deq 9"];
    for (const scale of ["even", "true"]) {
      const dots = await Promise.all((await page.locator(".point").all()).map((dot) => dot.boundingBox()));
      const xs = dots.map((dot) => dot.x + dot.width / 2);
      assert.ok(
        xs.every((x, at) => at === 0 || xs[at - 1] <= x),
        scale,
      );
      const inside = await Promise.all(order.map((label) => bar(page, label).boundingBox()));
      const holds = (box, dot) =>
        Math.abs(box.y + box.height - dot.y) < 9 && dot.x + 9 > box.x && dot.x < box.x + box.width;
      assert.ok(
        inside.every((box) => dots.some((dot) => holds(box, dot))),
        scale,
      );
      await page.click("#to-scale");
    }
  }));

test("a small history lists what the queue may hold after each event", () =>
  visit(pageOfRows("held", 0, ["0,enq,x,ok,0,2", "1,enq,y,ok,1,3"]), "light", async (page) => {
    const held = (await page.locator(".held").allTextContents()).map((text) => text.trim());
    assert.deepEqual(held, ["[] [x]", "[] [x] [y] [x, y] [y, x]", "[x] [x, y] [y, x]", "[x, y] [y, x]"]);
  }));

test("choosing an operation tells its line and lights up its item's other end", () =>
  visit(pageOfSample("v1.csv", 0), "dark", async (page) => {
    await bar(page, "deq 9").click();
    assert.match(await page.textContent("#details"), /no thread · line 9 · called at 200 · returned at 210/);
    assert.deepEqual(await page.locator(".related").allTextContents(), ["force 9 evicts 7"]);
  }));

test("buttons, keys and the wheel zoom, and dragging moves", () =>
  visit(pageOfSample("register.log", 0, "--spec", "register"), "light", async (page) => {
    const whole = await canvasWidth(page);
    await page.click("#zoom-in");
    await page.keyboard.press("+");
    assert.equal(Math.round((await canvasWidth(page)) / whole), 4);

    const frame = await page.locator("#view").boundingBox();
    const before = (await page.locator("#canvas").boundingBox()).x;
    await page.mouse.move(frame.x + 300, frame.y + 10);
    await page.mouse.down();
    await page.mouse.move(frame.x + 200, frame.y + 10);
    await page.mouse.up();
    assert.equal(Math.round(before - (await page.locator("#canvas").boundingBox()).x), 100);

    await page.dispatchEvent("#view", "wheel", { deltaY: 200, ctrlKey: true });
    assert.equal(Math.round((await canvasWidth(page)) / whole), 2);
    await page.click("#fit");
    assert.equal(await canvasWidth(page), whole);
  }));

test("a long history opens at its fault, with times exact, and stays small", () => {
  const start = 1_715_938_200_000_000_000n;
  const row = (thread, op, value, at) =>
    `${thread},${op},${value},ok,${start + BigInt(at)},${start + BigInt(at + 25)}`;
  const swapped = { 70000: 70003, 70003: 70000 };
  const rows = Array.from({ length: 100_000 }, (_, n) => [
    row(n % 2, "enq", n, 20 * n),
    row(2 + (n % 2), "deq", swapped[n] ?? n, 20 * n + 30_011),
  ]);
  const file = pageOfRows("long", 1, rows.flat());
  assert.ok(statSync(join(scratch, file)).size < 1e6);
  return visit(file, "light", async (page) => {
    assert.match(await page.textContent("#verdict"), /200,000 operations/);
    assert.match(await page.textContent("#window"), /2,000 operations nearest to the fault/);
    assert.match(await page.locator(".gap").allTextContents().then(String), /operations not shown/);
    assert.ok(await isInSight(page, page.locator(".culprit.chosen")));

    const first = page.locator("#culprits tbody tr").first();
    await first.locator("button").click();
    const call = await first.locator("td").nth(3).textContent();
    assert.match(call, /^17159382000014\d{5}$/);
    assert.match(await page.textContent("#details"), new RegExp(`called at ${call}`));
    assert.ok(await isInSight(page, page.locator(".culprit.chosen")));
    await page.click("#next-culprit");
    assert.doesNotMatch(await page.textContent("#details"), new RegExp(`called at ${call}`));
  });
});

test("values and thread names stay text", () => {
  const markup = "</script><img src=x onerror=alert(1)>";
  const rows = [`${markup},enq,${markup},ok,0,0`, `${markup},deq,'&<b>,ok,0,0`];
  return visit(pageOfRows("markup", 1, rows), "phone", async (page) => {
    assert.equal(await page.textContent("#names"), `thread ${markup}`);
    assert.deepEqual(await page.locator(".bar").allTextContents(), [`enq ${markup}`, "deq '&<b>"]);
    assert.equal(await page.locator("img, b").count(), 0);
  });
});
