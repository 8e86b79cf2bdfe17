import { once } from "node:events";
import http from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { concatenate } from "../../lib/base/arrays.js";
import { loadTokenizer, readRecording, roundTrip, simulateEeg, writeRecording } from "../../lib/index.js";
import { browserPages, snapshot, testWithBrowser } from "../support/browser.js";
import { expectRefusal, startNeurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const open = browserPages();
const HOSTILE = "<script>";

async function serve(...args) {
  const { child, ended } = startNeurotok(["explore", ...args]);
  onTestFinished(() => void child.kill());
  const failed = ended.then(({ stderr }) => Promise.reject(new Error(stderr)));
  failed.catch(() => {});
  const [line] = await Promise.race([once(child.stdout, "data"), failed]);
  return line.trim();
}

async function written(name, recording) {
  await writeRecording(scratch(name), recording);
  return scratch(name);
}

const settled = (page) => page.waitForSelector('main[aria-busy="false"]');
const picture = (page) => page.locator("#traces").innerHTML();
const wholeError = async (page) =>
  Number(/all (\S+),/.exec(await page.getAttribute("#errors", "aria-label"))[1]);

/** Does something, and checks that the traces are drawn otherwise afterwards. */
async function expectChange(page, action) {
  const before = await picture(page);
  await action();
  await settled(page);
  expect(await picture(page)).not.toBe(before);
}

describe("in a browser", () => {
  testWithBrowser("with no file it shows the simulator, and every control changes the picture", async () => {
    const page = await open(await serve());
    await settled(page);
    expect(await page.textContent("#origin")).toMatch(/simulated/i);
    await expectChange(page, () => page.selectOption("#channel", "O1"));
    await expectChange(page, () => page.fill("#time", "40"));
    const errors = [];
    for (const level of ["48", "11", "2"]) {
      await expectChange(page, () => page.fill("#bits", level));
      errors.push(await wholeError(page));
      expect(await page.locator("#grid .row").count()).toBe(Number(level) + 1);
    }
    expect(errors).toEqual(errors.toSorted((a, b) => a - b));
    await expectChange(page, () =>
      page
        .hover("#traces")
        .then(() => page.mouse.wheel(0, 300))
        .then(() => page.waitForTimeout(200)),
    );

    const token = page.locator("#grid button").nth(3);
    const id = await token.textContent();
    await token.click();
    await expectChange(page, () => page.locator("#places button").first().click());
    expect(await page.locator('#grid [aria-pressed="true"]').first().textContent()).toBe(id);
    await expectChange(page, () => page.fill("#bits", "11"));
    await snapshot(page, "explorer-ladder");

    for (const name of ["neurorvq", "tfm", "bandvq", "mu-law"]) {
      await expectChange(page, () => page.selectOption("#tokenizer", name));
      expect(await page.isDisabled("#bits")).toBe(name !== "mu-law");
      if (name === "mu-law") await expectChange(page, () => page.selectOption("#seconds", "0.25"));
      await page.locator("#grid button").nth(2).click();
      await page.waitForSelector("#search-status:has-text('shown')");
      await snapshot(page, `explorer-${name}`);
    }
  });

  testWithBrowser("an hour-long file works by keyboard alone, and its names stay text", async () => {
    // Six times the same ten minutes, so that every token recurs.
    const recording = simulateEeg({ seconds: 600, electrodes: ["O1", "Cz"] });
    for (const channel of recording.channels)
      Object.assign(channel, {
        samples: 6 * channel.samples,
        data: concatenate(new Array(6).fill(channel.data)),
      });
    recording.channels[0].name = HOSTILE;
    recording.annotations = [{ onsetSeconds: 1, durationSeconds: 1, text: "<img src=x onerror=alert(1)>" }];
    const page = await open(await serve(await written("hour.npz", recording)));
    await settled(page);
    expect(await page.locator("#channel option").allTextContents()).toEqual([HOSTILE, "Cz"]);
    expect(await page.textContent("#traces")).toMatch(/<script> \(µV\).*<img src=x/);
    expect([await page.locator("script").count(), await page.locator("img").count()]).toEqual([1, 0]);

    const { keyboard } = page;
    // The tokenizer, the channel, the seconds shown, the bits, the time and the traces.
    for (const keys of [
      [],
      ["ArrowDown", "ArrowUp"],
      ["ArrowUp"],
      ["ArrowLeft"],
      ["ArrowRight"],
      ["End", "PageUp", "-"],
    ]) {
      await keyboard.press("Tab");
      for (const key of keys) await expectChange(page, () => keyboard.press(key));
    }
    expect(await page.textContent("#time-text")).toMatch(/^59:.. of 60:00/);
    for (const key of ["Tab", "ArrowRight", "Enter"]) await keyboard.press(key);
    await page.waitForSelector("#places button");
    expect(await page.textContent("#places button")).toContain(HOSTILE);
    await keyboard.press("Tab");
    await expectChange(page, () => keyboard.press("Enter"));
  });
});

describe("the server", () => {
  async function get(url, address, headers = {}, method = "GET") {
    const { hostname, port } = new URL(url);
    const [response] = await once(
      http.request({ hostname, port, path: address, headers, method }).end(),
      "response",
    );
    const body = Buffer.concat(await response.toArray()).toString();
    return { status: response.statusCode, headers: response.headers, body };
  }
  const view = (url, query) =>
    get(url, `/view?${new URLSearchParams({ tokenizer: 0, level: 11, channel: 1, ...query })}`);

  test("shows the ids and samples of encode and decode, across the edges of its blocks and a gap", async () => {
    const recording = simulateEeg({ seconds: 100, electrodes: ["O1", "Cz"] });
    const file = await written("gap.npz", {
      ...recording,
      gaps: [{ onsetSeconds: 70, durationSeconds: 20 }],
    });
    const url = await serve(file);
    const { tokens, rebuilt } = await roundTrip(await loadTokenizer("ladder"), await readRecording(file), {
      bitsPerSecond: 104,
    });
    const idsAt = (patch) => [...tokens.streams.ids.data.subarray((100 + patch) * 12, (101 + patch) * 12)];

    const early = JSON.parse((await view(url, { start: 28, seconds: 4 })).body);
    expect(early.steps).toEqual([28, 29, 30, 31].map((start) => ({ start, seconds: 1, ids: idsAt(start) })));
    expect(early.rebuilt.slice(0, 800).map(([, value]) => value)).toBeAllClose(
      rebuilt.channels[1].data.subarray(5600, 6400),
      1e-4,
    );
    const across = JSON.parse((await view(url, { start: 69, seconds: 22 })).body);
    expect(across.steps).toEqual(
      [
        [69, 69],
        [90, 70],
      ].map(([start, patch]) => ({ start, seconds: 1, ids: idsAt(patch) })),
    );
    expect(JSON.parse((await view(url, { start: 79, seconds: 1 })).body)).toMatchObject({
      original: [],
      errors: [],
    });
  });

  test("answers its own page only, and serves no file", async () => {
    const recording = simulateEeg({ seconds: 10, electrodes: ["O1", "Cz"] });
    recording.channels[0].data[50] = NaN;
    const url = await serve(await written("missing.npz", recording));
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const own = await get(url, "/recording", { origin: url.slice(0, -1), "sec-fetch-site": "same-origin" });
    expect([own.status, own.headers["access-control-allow-origin"]]).toEqual([200, undefined]);
    for (const headers of [
      { host: "other.invalid" },
      { origin: "http://other.invalid" },
      { origin: "null" },
      { "sec-fetch-site": "same-site" },
    ])
      expect((await get(url, "/recording", headers)).status).toBe(403);
    for (const address of ["/../package.json", "/server.js", "/missing.npz"])
      expect((await get(url, address)).status).toBe(404);
    expect((await get(url, "/recording", {}, "POST")).status).toBe(405);
    for (const query of [
      { start: "x", seconds: 1 },
      { start: 0, seconds: 1e9 },
      { start: 0, seconds: 1, channel: 2 },
    ])
      expect((await view(url, query)).status).toBe(400);

    expect(await view(url, { start: 0, seconds: 4, channel: 0 })).toMatchObject({
      status: 422,
      body: expect.stringContaining("--fill-missing"),
    });
    expect((await view(url, { start: 0, seconds: 4 })).status).toBe(200);
    await expectRefusal(["explore", "--port", new URL(url).port], 1, /in use/);
  });
});
