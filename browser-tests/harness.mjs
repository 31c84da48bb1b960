// What every browser test shares: the built binary, a scratch folder, and a watched page.
//
// FIFOLAB      the binary to test (default: target/debug/fifolab)
// CHROMIUM     the browser (default: the first Chromium or Chrome on PATH)
// SCREENSHOTS  a folder that receives a picture of every page visited

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** The repository's root. */
export const root = fileURLToPath(new URL("..", import.meta.url));

/** A folder that is removed when the test file ends. */
export const scratch = mkdtempSync(join(tmpdir(), "fifolab-"));

/** The ways in which every page must be readable. */
export const views = {
  light: { colorScheme: "light", viewport: { width: 1280, height: 900 } },
  dark: { colorScheme: "dark", viewport: { width: 1280, height: 900 } },
  phone: { colorScheme: "light", viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true },
};

/** Runs `fifolab` in the scratch folder, checks its exit status, and returns its standard output. */
export function fifolab(args, { status = 0, input } = {}) {
  const binary = resolve(process.env.FIFOLAB ?? join(root, "target/debug/fifolab"));
  const run = spawnSync(binary, args, { cwd: scratch, input, encoding: "utf8" });
  assert.ifError(run.error);
  assert.equal(run.status, status, `fifolab ${args.join(" ")}\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

/**
 * Opens `file` (relative to the scratch folder) in one of the `views` and calls `inspect(page)`.
 * Fails on a console error, an exception, a dialog, a request for anything but the file itself,
 * or a page wider than the screen.
 */
export async function visit(file, view, inspect = async () => {}) {
  const url = pathToFileURL(resolve(scratch, file)).href;
  const context = await (await browser()).newContext(views[view]);
  try {
    const page = await context.newPage();
    const faults = await watch(page, url);
    await page.goto(url);
    try {
      await inspect(page);
    } finally {
      await photograph(page, `${basename(file, ".html")}-${view}`);
    }
    const width = await page.evaluate(() => document.documentElement.scrollWidth);
    if (width > views[view].viewport.width) faults.push(`the page is ${width} px wide`);
    assert.deepEqual(faults, [], `${file} (${view}): ${faults.join("; ")}`);
  } finally {
    await context.close();
  }
}

async function watch(page, url) {
  const faults = [];
  page.on("pageerror", (error) => faults.push(`exception: ${error.message}`));
  page.on("console", (message) => {
    if (message.type() === "error") faults.push(`console error: ${message.text()}`);
  });
  page.on("dialog", (dialog) => {
    faults.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  await page.route("**/*", (route) => {
    if (route.request().url() === url) return route.continue();
    faults.push(`request: ${route.request().url()}`);
    return route.abort();
  });
  return faults;
}

async function photograph(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

let launched;

function browser() {
  launched ??= chromium.launch({
    executablePath: process.env.CHROMIUM ?? findChromium(),
    args: ["--disable-gpu", "--disable-quic"],
  });
  return launched;
}

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  assert.ok(found, "no Chromium on PATH: install one, or name it in CHROMIUM");
  return found;
}

after(async () => {
  await (await launched)?.close();
  rmSync(scratch, { recursive: true, force: true });
});
