import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { InputError, UsageError } from "../../lib/base/errors.js";
import { showProgressOn } from "../../lib/base/progress.js";
import { downloadWith } from "../../lib/datasets/download/download.js";
import { redirectTarget } from "../../lib/datasets/download/http.js";
import { downloadDataset } from "../../lib/datasets/download/index.js";
import { releaseUrl, SOURCES } from "../../lib/datasets/download/sources.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { contentOf, filesIn, serve, sha256, startMirror } from "./download-server.js";

const scratch = scratchFolder();
const SUMS = "SHA256SUMS.txt";
const [FIRST, SECOND] = ["Subject00_1.edf", "Subject01_1.edf"];
const HASTY = { stallSeconds: 20, firstWaitSeconds: 0.001, tries: 4 };
let folders = 0;

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

async function setUp(
  faults = {},
  { name = "eegmat", release = "eegmat/1.0.0", files = [FIRST, SECOND] } = {},
) {
  const mirror = await startMirror(release, files, faults);
  const dataFolder = scratch(`data ${folders++}`);
  const folder = path.join(dataFolder, name);
  return {
    mirror,
    dataFolder,
    folder,
    get: (options = {}, patience = {}) =>
      downloadWith({ ...HASTY, ...patience }, name, { dataFolder, mirror: mirror.url, ...options }),
    put(file, content) {
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(path.join(folder, file), content);
    },
    read: (file) => fs.readFileSync(path.join(folder, file), "utf8"),
    expectExactly(names) {
      expect(filesIn(folder)).toEqual([SUMS, ...names].sort());
      for (const file of names)
        expect(sha256(fs.readFileSync(path.join(folder, file))), file).toBe(sha256(contentOf(file)));
    },
  };
}

async function expectRefusal(promise, pattern, kind = InputError) {
  const error = await promise.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toMatch(pattern);
  expect(error.message).not.toContain("\n");
}

const answer =
  (status, headers = {}) =>
  ({ response }) =>
    response.writeHead(status, headers).end();
const text =
  (content) =>
  ({ response }) =>
    response.end(content);
/** Each request gets the next of `answers`, and those after them a proper one. */
const inTurn =
  (...answers) =>
  (exchange) =>
    (answers[exchange.before] ?? serve)(exchange);
const breakAfter = (bytes) => (exchange) => serve(exchange, bytes);
const partialOf = (name) => `${name}.${sha256(contentOf(name)).slice(0, 8)}.partial`;

const night = (stem) =>
  ["0-PSG.edf", "C-Hypnogram.edf"].map(
    (end) => `sleep-${stem.startsWith("SC") ? "cassette" : "telemetry"}/${stem}${end}`,
  );
const SLEEP = {
  name: "sleep-edf",
  release: "sleep-edfx/1.0.0",
  files: ["SC4001E", "SC4011E", "SC4021E", "SC4041E", "ST7011J", "ST7021J", "ST7051J"].flatMap(night),
};

describe("choosing files", () => {
  test.each([
    [
      "eegmat",
      "eegmat/1.0.0",
      "0",
      ["Subject00_1.edf", "Subject00_2.edf", "subject-info.csv"],
      ["Subject10_1.edf"],
    ],
    [
      "eegmmidb",
      "eegmmidb/1.0.0",
      "S001",
      ["RECORDS", "S001/S001R01.edf", "S001/S001R01.edf.event"],
      ["S100/S100R01.edf"],
    ],
    [
      "chb-mit",
      "chbmit/1.0.0",
      "2",
      ["SUBJECT-INFO", "chb02/chb02-summary.txt", "chb02/chb02_16+.edf", "chb02/chb02_16+.edf.seizures"],
      ["chb20/chb20_01.edf"],
    ],
    [
      "sleep-edf",
      "sleep-edfx/1.0.0",
      "1",
      ["SC-subjects.xls", ...night("SC4011E"), ...night("SC4012E")],
      [...night("SC4101E"), ...night("ST7011J")],
    ],
  ])(
    "%s: a subject comes with its companions and the shared tables, and the rest later",
    async (name, release, subject, own, others) => {
      const { get, expectExactly, mirror } = await setUp({}, { name, release, files: [...others, ...own] });
      await get({ subjects: [subject] });
      expectExactly(own);
      const result = await get();
      expectExactly([...own, ...others]);
      expect([result.skipped.sort(), result.downloaded]).toEqual([own.toSorted(), others]);
      for (const file of own) expect(mirror.starts(file)).toEqual([0]);
    },
  );

  test.each([
    ["1-4", "SC401 SC402 SC404"],
    ["0-3", "SC400 SC401 SC402"],
    ["04,sc400,4", "SC400 SC404"],
    ["ST701-ST702,2", "SC402 ST701 ST702"],
    ["ST702-5", "ST702 ST705"],
  ])("%s means %s", async (choices, names) => {
    const { get } = await setUp({}, SLEEP);
    expect((await get({ subjects: choices.split(",") })).subjects).toEqual(names.split(" "));
  });

  test.each(["3", "5", "1-999999999999", "2-1", "1-", "-1", "1-2-4", "SC401-ST702", "S001", ""])(
    "%j is refused with the choices",
    async (choice) => {
      const { get, folder } = await setUp({}, SLEEP);
      await expectRefusal(
        get({ subjects: ["0", choice] }),
        "Choose from SC400-SC402, SC404, ST701-ST702, ST705,",
        UsageError,
      );
      expect(fs.existsSync(folder)).toBe(false);
    },
  );

  test("the environment names the folder and the mirror, and options override it", async () => {
    const [first, second] = [await setUp(), await setUp()];
    vi.stubEnv("NEUROTOK_DATA", first.dataFolder);
    vi.stubEnv("NEUROTOK_MIRROR", `${first.mirror.url}/`);
    await second.get();
    expect(first.mirror.requests).toEqual([]);
    expect(releaseUrl(SOURCES.eegmat, undefined).href).toBe(`${first.mirror.url}/eegmat/1.0.0/`);
    await downloadDataset("eegmat", { mirror: first.mirror.url });
    first.expectExactly([FIRST, SECOND]);
  });

  test("a request that cannot be met is refused before any connection", async () => {
    const { get, mirror, dataFolder } = await setUp();
    vi.stubEnv("NEUROTOK_DATA", "");
    await expectRefusal(get({ dataFolder: undefined }), /--data or NEUROTOK_DATA/, UsageError);
    await expectRefusal(get({ subjects: [] }), /subjects is empty/, UsageError);
    for (const bad of [
      "a mirror",
      mirror.url.replace("http", "ftp"),
      mirror.url.replace("//", "//me:secret@"),
      `${mirror.url}?a`,
    ]) {
      await expectRefusal(get({ mirror: bad }), /^The mirror must be/, UsageError);
    }
    const options = { dataFolder, mirror: mirror.url };
    await expectRefusal(downloadDataset("constructor", options), /Choose one of: .*eegmat/, UsageError);
    await expectRefusal(downloadDataset("tuev", options), /agreement\. Apply at https:/);
    expect(mirror.requests).toEqual([]);
  });

  test("the bar counts files", async () => {
    const lines = [];
    showProgressOn(() => (line) => lines.push(line));
    onTestFinished(() => showProgressOn(() => () => {}));
    await (await setUp()).get();
    expect(lines[0]).toMatch(/^Downloading eegmat ░+ 0\/2 · Subject00_1.edf: .* MB$/);
    expect(lines.at(-1)).toMatch(/^Downloading eegmat █+ 2\/2/);
  });
});

describe("the list of sums", () => {
  const sum = sha256(contentOf(FIRST));

  test.each([
    "../out",
    "a/../../out",
    scratch("out"),
    "..\\out",
    "C:out",
    "a//b",
    ".. /out",
    "NUL.txt",
    "a\x1bb",
    "x".repeat(300),
  ])("unsafe name %# stops everything", async (name) => {
    const { get, dataFolder, mirror } = await setUp({ [SUMS]: text(`${sum} ${FIRST}\n${sum} ${name}\n`) });
    await expectRefusal(get(), /not a plain name/);
    expect([fs.existsSync(dataFolder), mirror.requests.length]).toEqual([false, 1]);
  });

  test.each([
    ["a sign-in page", "<html>Sign in</html>", /not a list of SHA-256 sums: line 1/],
    ["nothing", "", /lists no recordings of eegmat/],
    ["two sums for a file", `${sum} ${FIRST}\n${sha256("")} ${FIRST.toLowerCase()}`, /two sums/],
    ["an endless text", Buffer.alloc(2 ** 24 + 1), /far larger/],
  ])("%s is refused", async (_, content, pattern) => {
    await expectRefusal((await setUp({ [SUMS]: text(content) })).get(), pattern);
  });

  test("a list as other tools write it is read", async () => {
    const list = `\uFEFF${sum.toUpperCase()} *${FIRST}\r\n\r\n${sha256(contentOf(SECOND))}  ./${SECOND}\r\n${sum}  ${SUMS}`;
    const { get, expectExactly } = await setUp({ [SUMS]: text(list) });
    await get();
    expectExactly([FIRST, SECOND]);
  });
});

describe("a bad connection", () => {
  const part =
    (first, last) =>
    ({ response, body }) =>
      response
        .writeHead(206, { "content-range": `bytes ${first}-${last}/${body.length}` })
        .end(body.subarray(first, last + 1));

  test.each([
    [
      "breaks more often than there are tries, but gains each time",
      breakAfter(1000),
      [0, 1000, 2000, 3000, 4000, 5000, 6000],
    ],
    ["ignores Range", inTurn(breakAfter(1000), (exchange) => serve({ ...exchange, from: 0 })), [0, 1000]],
    ["answers 416 to a fair range", inTurn(breakAfter(1000), answer(416)), [0, 1000, 0]],
    ["starts earlier than asked", inTurn(breakAfter(1000), part(500, 6399)), [0, 1000]],
    ["starts later than asked", inTurn(breakAfter(1000), part(2000, 6399)), [0, 1000, 0]],
    ["ends earlier than asked", inTurn(breakAfter(1000), part(1000, 1999)), [0, 1000, 2000]],
    ["is busy at first", inTurn(answer(503), answer(429, { "retry-after": "0" })), [0, 0, 0]],
    ["sends wrong bytes once", inTurn(text("wrong")), [0, 0]],
  ])("a server that %s", async (_, fault, starts) => {
    const { get, mirror, expectExactly } = await setUp({ [FIRST]: fault });
    await get();
    expectExactly([FIRST, SECOND]);
    expect(mirror.starts(FIRST)).toEqual(starts);
  });

  test("silence before and within an answer is given up", async () => {
    const { get, mirror, expectExactly } = await setUp({
      [FIRST]: inTurn(
        () => {},
        (exchange) => serve(exchange, 1000, () => {}),
      ),
    });
    await get({}, { stallSeconds: 0.5 });
    expectExactly([FIRST, SECOND]);
    expect(mirror.starts(FIRST).at(-1)).toBe(1000);
  });

  test("a run that gave up is resumed by the next", async () => {
    const { get, mirror, folder, expectExactly } = await setUp({
      [FIRST]: inTurn(breakAfter(1000), ...Array(3).fill(answer(500))),
    });
    await expectRefusal(get(), /after 4 tries: the server answered 500.*run this again/);
    expect(filesIn(folder)).toEqual([SUMS, partialOf(FIRST)]);
    await get();
    expectExactly([FIRST, SECOND]);
    expect(mirror.starts(FIRST)).toEqual([0, 1000, 1000, 1000, 1000]);
  });

  test("a server that ignores Range and always breaks is not tried for ever", async () => {
    const { get } = await setUp({ [FIRST]: (exchange) => serve({ ...exchange, from: 0 }, 1000) });
    await expectRefusal(get(), /after 4 tries: the connection broke/);
  });

  test.each([
    ["complete", contentOf(FIRST), [6400]],
    ["too long", Buffer.alloc(7000), [7000, 0]],
    ["damaged", Buffer.alloc(1000), [1000, 0]],
  ])("an unfinished file that is %s", async (_, content, starts) => {
    const { get, put, mirror, expectExactly } = await setUp();
    put(partialOf(FIRST), content);
    await get();
    expectExactly([FIRST, SECOND]);
    expect(mirror.starts(FIRST)).toEqual(starts);
  });

  test.each([
    [answer(404), /404 Not Found/, 1],
    [text("wrong"), /did not match its published SHA-256 sum/, 3],
    [answer(302, { location: FIRST }), /redirects more than 5 times/, 6],
    [answer(302), /invalid or less secure/, 1],
    [({ response }) => response.writeHead(200, { "content-length": 2 ** 40 }).write("x"), /far larger/, 1],
  ])("unavailable file %# is reported, and the others still come", async (fault, pattern, requests) => {
    const { get, mirror, folder } = await setUp({ [FIRST]: fault });
    await expectRefusal(get(), pattern);
    expect(mirror.starts(FIRST)).toHaveLength(requests);
    expect(filesIn(folder).filter((file) => file !== partialOf(FIRST))).toEqual([SUMS, SECOND]);
  });

  test("five unavailable files stop the run", async () => {
    const { get, mirror } = await setUp(
      Object.fromEntries(SLEEP.files.map((file) => [file, answer(403)])),
      SLEEP,
    );
    await expectRefusal(get(), /403 Forbidden.* 5 files failed.*stopped there/);
    expect(mirror.requests).toHaveLength(6);
  });

  test("a redirect to another server keeps the range", async () => {
    const other = await startMirror("moved", [FIRST], { [FIRST]: inTurn(breakAfter(1000)) });
    const { get, expectExactly } = await setUp({
      [FIRST]: answer(307, { location: `${other.url}/moved/${FIRST}` }),
    });
    await get();
    expectExactly([FIRST, SECOND]);
    expect(other.starts(FIRST)).toEqual([0, 1000]);
  });

  test("a redirect may gain encryption, but not lose it or leave the web", () => {
    const [plain, secure] = [new URL("http://127.0.0.1/a"), new URL("https://127.0.0.1/a")];
    expect(redirectTarget(plain, secure.href)).toEqual(secure);
    expect(redirectTarget(secure, plain.href)).toBeUndefined();
    expect(redirectTarget(plain, "file:///a")).toBeUndefined();
  });

  test("no server gives one line and leaves nothing", async () => {
    const { get, mirror, dataFolder } = await setUp();
    await mirror.close();
    await expectRefusal(get(), /after 3 tries: the server refused the connection\. Check the network/);
    expect(fs.existsSync(dataFolder)).toBe(false);
  });
});

describe("the user's disk", () => {
  test("a file that differs is kept beside the published one, as are earlier ones", async () => {
    const warnings = collectWarnings();
    const { get, put, read } = await setUp();
    const own = {
      [FIRST]: "edited",
      [`${FIRST}.replaced`]: "older",
      [SUMS]: "own sums",
      "notes.txt": "notes",
    };
    for (const [file, content] of Object.entries(own)) put(file, content);
    await get();
    expect(read(FIRST)).toBe(contentOf(FIRST).toString());
    expect([`${FIRST}.replaced-2`, `${FIRST}.replaced`, `${SUMS}.replaced`, "notes.txt"].map(read)).toEqual(
      Object.values(own),
    );
    expect(warnings).toEqual([
      expect.stringContaining(`${SUMS}.replaced`),
      expect.stringContaining(`${FIRST}.replaced-2`),
    ]);
  });

  test("it stays where it is until a right one has come", async () => {
    const { get, put, read } = await setUp({ [FIRST]: text("wrong") });
    put(FIRST, "edited");
    await expectRefusal(get(), /did not match/);
    expect(read(FIRST)).toBe("edited");
  });

  test("a full disk gives one line and no retry, and the next run goes on", async () => {
    const fillDisk = (exchange) => {
      vi.spyOn(fs, "writeSync").mockImplementationOnce(() => {
        throw Object.assign(new Error("no space"), { code: "ENOSPC" });
      });
      serve(exchange);
    };
    const { get, mirror, expectExactly } = await setUp({ [FIRST]: inTurn(breakAfter(1000), fillDisk) });
    await expectRefusal(get(), /Subject00_1.edf: the disk is full/);
    await get();
    expectExactly([FIRST, SECOND]);
    expect(mirror.starts(FIRST)).toEqual([0, 1000, 1000]);
  });

  test("a file in the place of the folder is refused", async () => {
    const { get, dataFolder } = await setUp();
    fs.writeFileSync(dataFolder, "");
    await expectRefusal(get(), /not a folder/);
  });
});
