import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { onPath, testNeeding } from "./needs.js";

const EXECUTABLE =
  process.env.NEUROTOK_BROWSER || ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean);

export const testWithBrowser = testNeeding(
  () => EXECUTABLE,
  "install Chromium, or set NEUROTOK_BROWSER to it",
);

/** Call at the top of a test file. Returns a function that opens a page, which must log no error and ask no other origin. */
export function browserPages() {
  let browser;
  afterAll(() => browser?.close());
  return async (url, { errorsAllowed = false } = {}) => {
    // Chromium itself looks for nothing beyond this machine.
    const args = [
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ];
    browser ??= await chromium.launch({ executablePath: EXECUTABLE, args });
    const page = await browser.newPage({ viewport: { width: 1280, height: 860 } });
    const [errors, outside] = [[], []];
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("dialog", (dialog) => errors.push(`a dialog: ${dialog.message()}`));
    const own = url.startsWith("file:") ? url : `${new URL(url).origin}/`;
    page.on("request", (request) => {
      if (!request.url().startsWith(own) && !/^(data|blob|about):/.test(request.url()))
        outside.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(outside).toEqual([]);
      if (!errorsAllowed) expect(errors).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** Keeps a picture of the page if NEUROTOK_SCREENSHOTS names a folder. */
export async function snapshot(page, name) {
  const folder = process.env.NEUROTOK_SCREENSHOTS;
  if (folder) fs.writeFileSync(path.join(folder, `${name}.png`), await page.screenshot());
}
