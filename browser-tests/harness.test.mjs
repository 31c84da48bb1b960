// The watcher must itself be able to fail.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratch, visit } from "./harness.mjs";

function visitPageWith(body) {
  const head = '<!doctype html><meta name="viewport" content="width=device-width">';
  writeFileSync(join(scratch, "watched.html"), head + body);
  return visit("watched.html", "phone");
}

test("a quiet page passes", () => visitPageWith("<p>hello</p>"));

for (const [fault, body, message] of [
  ["an exception", "<script>missing()</script>", /exception: missing/],
  ["a console error", "<script>console.error('oops')</script>", /console error: oops/],
  ["a dialog", "<script>alert(1)</script>", /dialog: 1/],
  ["a second file", '<img src="other.png">', /request: .*other\.png/],
  ["sideways scrolling", '<p style="width: 900px">wide</p>', /px wide/],
]) {
  test(`${fault} fails the visit`, () => assert.rejects(visitPageWith(body), message));
}
