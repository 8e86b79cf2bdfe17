import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { readNpz, writeNpz } from "../../lib/io/numpy/npz.js";
import { readRecording } from "../../lib/io/read.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const reference = (name) => path.join(import.meta.dirname, "..", "reference", "numpy", name);
const options = { rateHz: 100, unit: "uV" };
const ROWS = range(3).map((row) => range(10).map((i) => 10 * row + i));

describe("archives that NumPy wrote", () => {
  test("read in every type, byte order and layout", () => {
    const arrays = Object.entries(readNpz(reference("dtypes.npz")));
    expect(arrays).toHaveLength(22);
    for (const [name, { shape, data }] of arrays) {
      expect([shape, [...data]], name).toEqual([
        [2, 3, 4],
        range(24).map((i) => (name[0] === "u" ? i : i - 12)),
      ]);
    }
  });

  test("read as strings, booleans and scalars", () => {
    expect(readNpz(reference("text.npz"))).toEqual({
      one: "µV 仰卧 🧠",
      many: ["Cz", "", "Fp1"],
      raw: ["ab", "c"],
      flags: { shape: [2], data: Uint8Array.of(1, 0) },
      rate: { shape: [], data: Float64Array.of(2.5) },
    });
  });
});

describe("writeNpz", () => {
  const entries = () => ({
    ids: { shape: [2, 2], data: Int16Array.of(1, -2, 3, 4) },
    none: { shape: [0], data: new Float32Array(0) },
    streamed: { shape: [3], type: Uint8Array, chunks: [Uint8Array.of(7), Uint8Array.of(8, 9)] },
    meta: '{"unit":"µV 🧠"}',
  });

  testWithPython("gives a file that NumPy opens without pickles", () => {
    writeNpz(scratch("out.npz"), entries());
    const script = `import json, sys, numpy as np
z = np.load(sys.argv[1])
print(json.dumps([z["ids"].tolist(), z["none"].shape, z["streamed"].tolist(), json.loads(str(z["meta"])), z.zip.testzip()]))`;
    expect(JSON.parse(python("-c", script, scratch("out.npz")))).toEqual([
      [
        [1, -2],
        [3, 4],
      ],
      [0],
      [7, 8, 9],
      { unit: "µV 🧠" },
      null,
    ]);
  });

  test("leaves nothing behind when a stream is too short", () => {
    const short = { shape: [3], type: Uint8Array, chunks: [Uint8Array.of(7)] };
    expect(() => writeNpz(scratch("short", "a.npz"), { short })).toThrow(/takes 3 bytes/);
    expect(fs.readdirSync(scratch("short"))).toEqual([]);
  });

  test("a changed byte is caught by the checksum", () => {
    writeNpz(scratch("flipped.npz"), entries());
    const bytes = fs.readFileSync(scratch("flipped.npz"));
    bytes[bytes.indexOf(Buffer.of(7, 8, 9))] = 0;
    fs.writeFileSync(scratch("flipped.npz"), bytes);
    expect(() => readNpz(scratch("flipped.npz"))).toThrow(/checksum of "streamed.npy"/);
  });
});

describe("recordings", () => {
  testSample("npy/eeg_raw.npy", { options: { rateHz: 250, unit: "uV" } });

  test.each(["rows", "rows_fortran", "columns", "columns_fortran"])(
    "%s: time is the longer axis",
    async (name) => {
      const { channels, notes } = await readRecording(reference(`${name}.npy`), options);
      expect(channels.map(({ data }) => [...data])).toEqual(ROWS);
      expect(notes[0]).toMatch(/as 3 channels/);
    },
  );

  test("the number of names settles the orientation", async () => {
    const { channels } = await readRecording(reference("rows.npy"), {
      ...options,
      channels: [..."abcdefghij"],
    });
    expect([channels[1].name, [...channels[1].data]]).toEqual(["b", [1, 11, 21]]);
  });

  test("an archive's rate, unit and names are used", async () => {
    const { channels } = await readRecording(reference("foreign.npz"));
    expect(channels.map(({ name, kind, rateHz, data }) => [name, kind, rateHz, data[1]])).toEqual([
      ["C3", "eeg", 128, 1000],
      ["C4", "eeg", 128, 11000],
      ["EOG", "eog", 128, 21000],
    ]);
  });

  test.each([
    ["objects.npy", /pickled/],
    ["epochs.npy", /2 × 3 × 4/],
    ["ambiguous.npz", /several arrays.*"a", "b"/],
  ])("%s is refused", async (name, message) => {
    await expect(readRecording(reference(name), options)).rejects.toThrow(message);
  });

  test("a shape that the file does not hold is refused", async () => {
    const text = fs
      .readFileSync(reference("rows.npy"), "latin1")
      .replace("(3, 10), }         ", "(3, 10000000000), }");
    fs.writeFileSync(scratch("huge.npy"), text, "latin1");
    await expect(readRecording(scratch("huge.npy"), options)).rejects.toThrow(/claims 240000000128 bytes/);
  });

  test.each([
    [{ formatVersion: 2, channels: [] }, /version 2.*Update/],
    [{ formatVersion: 1, streams: {} }, /holds tokens/],
    [{ formatVersion: 1, channels: [3] }, /meta.channels.0/],
  ])("an archive with meta %o is refused", async (meta, message) => {
    writeNpz(scratch("meta.npz"), { meta: JSON.stringify(meta) });
    await expect(readRecording(scratch("meta.npz"))).rejects.toThrow(message);
  });

  test.each([
    ["rows.npy", options],
    ["foreign.npz", {}],
  ])("damage to %s gives a recording or a clear error", async (name, options) => {
    fs.copyFileSync(reference(name), scratch(name));
    await expectSurvivesDamage(scratch(name), { options });
  });
});
