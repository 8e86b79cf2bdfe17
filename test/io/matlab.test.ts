import fs from "node:fs";
import zlib from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { fileBytes } from "../../lib/io/bytes.js";
import { readVariables } from "../../lib/io/matlab/file.js";
import { isEmpty, numbersOf, textsOf } from "../../lib/io/matlab/values.js";
import { describeRecording } from "../../lib/io/read.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { column, load, matFile, matrix, oracle, ramp, reference } from "./matlab-file.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const write = (variables, layout?) => matFile(scratch("a.mat"), variables, layout);
const described = { fs: 250, unit: "uV" };
const signal = matrix(ramp(2, 6));

function copyOf(name) {
  fs.copyFileSync(reference(name), scratch(name));
  return scratch(name);
}

testSample("mat/test_bdf_eeglab.mat", { options: { rateHz: 2048, unit: "uV" } });

describe("versions", () => {
  test.each(["v4", "v5", "v7", "v73"])(
    "a matrix with rate, unit and names reads from %s",
    async (version) => {
      const recording = await load(reference(`plain_${version}.mat`));
      expect(column(recording, "data")).toEqual(ramp(2, 6));
      expect(recording.channels[1]).toMatchObject({ name: "Fp1", rateHz: 250, unit: "µV" });
    },
  );

  test.each([false, true])(
    "big-endian doubles stored as integers read (compressed: %s)",
    async (compressed) => {
      const data = matrix(ramp(2, 6, -3), { stored: Int16Array });
      const recording = await load(
        write({ data, ...described, labels: ["Cz", "🧠"] }, { bigEndian: true, compressed }),
      );
      expect(column(recording, "data")).toEqual(ramp(2, 6, -3));
      expect(column(recording, "name")).toEqual(["Cz", "🧠"]);
    },
  );

  testWithPython("files that MATLAB 4 to 7 wrote hold the values that SciPy reads", async () => {
    const plain = (value) => {
      if (value.kind === "other") return "other";
      if (isEmpty(value)) return [];
      if (value.kind === "char") return textsOf(value);
      if (value.kind === "cell") return value.items().map(plain);
      if (value.kind !== "struct") return [...numbersOf(value)];
      return Object.fromEntries(value.fields.map((name) => [name, value.field(name).map(plain)]));
    };
    const files = Object.entries(JSON.parse(python(oracle("matlab_values.py"))));
    expect(files.length).toBeGreaterThan(50);
    for (const [file, expected] of files) {
      const variables = [...(await readVariables(fileBytes(file)))];
      expect(Object.fromEntries(variables.map(([name, value]) => [name, plain(value)])), file).toEqual(
        expected,
      );
    }
  });

  test("a compressed matrix is unpacked, and its checksum verified, only when samples are read", async () => {
    const file = write({ ...described, data: matrix([range(5000).map(Math.sin)]) }, { compressed: true });
    const bytes = fs.readFileSync(file);
    bytes[bytes.length - 1] ^= 1;
    fs.writeFileSync(file, bytes);
    expect(column(await describeRecording(file), "samples")).toEqual([5000]);
    await expect(load(file)).rejects.toThrow("cannot be unpacked");
  });

  test("a structure that nests deeply beside the signal is never entered", async () => {
    const cfg = range(200).reduce((previous) => ({ previous }), { depth: 0 } as object);
    expect(column(await load(write({ signal, ...described, cfg })), "data")).toEqual(ramp(2, 6));
  });
});

describe("plain matrices", () => {
  test.each([
    ["the fields of a structure", { rec: { values: signal, Fs: 250, units: "uV" }, t: matrix(ramp(1, 6)) }],
    ["a structure beside it", { values: signal, hdr: { Fs: 250, units: "uV", pos: matrix(ramp(2, 3)) } }],
    ["a cell of one element", { values: [signal], ...described }],
    ["variables called trial and label", { data: signal, trial: 3, label: 1, ...described }],
    ["a logical mask", { values: signal, mask: matrix(ramp(2, 9), { flags: 0x209 }), ...described }],
  ])("the signal and its rate are found with %s", async (_, variables) => {
    const recording = await load(write(variables));
    expect(column(recording, "data")).toEqual(ramp(2, 6));
    expect(column(recording, "rateHz")).toEqual([250, 250]);
  });

  test("a class for each sample is not taken for channel names", async () => {
    const recording = await load(write({ signal, ...described, labels: [..."ababab"] }));
    expect(column(recording, "data")).toEqual(ramp(2, 6));
  });

  test.each([
    [{ signal }, /--rate.*--unit/],
    [{ signal, ...described, srate: 500 }, /Give --rate/],
    [{ a: signal, b: signal }, /several arrays/],
    [{ data: matrix(ramp(2, 6), { flags: 0x806 }), t: signal }, /"data" is an array of complex numbers/],
    [{ data: { ...signal, flags: 5 } }, /sparse/],
    [{ runs: [signal, signal] }, /"runs" is a 1 × 2 cell array/],
    [{ data: { ...signal, shape: [2, 3, 2] } }, /may be epochs/],
    [{ freq: { powspctrm: signal, dimord: "chan_freq" } }, /average or spectrum/],
    [{ data: { ...signal, shape: [2e9, 2e9] } }, /does not hold that many/],
    [{ data: { ...signal, shape: range(40).map(() => 1) } }, /levels of nesting/],
    [{ data: { ...signal, flags: 1, shape: [2e9, 1] } }, /entries/],
  ])("what cannot be read safely is refused (%#)", async (variables, message) => {
    await expect(load(write(variables))).rejects.toThrow(message);
  });

  test("the samples of a WFDB record point to its header", async () => {
    fs.writeFileSync(scratch("record.hea"), "record 2 250 6\n");
    fs.copyFileSync(reference("plain_v4.mat"), scratch("record.mat"));
    await expect(load(scratch("record.mat"))).rejects.toThrow(/Open .*record\.hea instead/);
    await expect(load(matFile(scratch("record.mat"), { signal }))).rejects.toThrow(/record\.hea instead/);
  });
});

describe("damage", () => {
  test.each([
    ["# Created by Octave 8.2.0\n# name: x\n", /Octave's own format/],
    ["1.0 2.0 3.0\n4.0 5.0 6.0\n", /not a MATLAB file/],
  ])("text is refused by name (%#)", async (text, message) => {
    fs.writeFileSync(scratch("text.mat"), text);
    await expect(load(scratch("text.mat"))).rejects.toThrow(message);
  });

  test.each([
    [2 ** 31, 0, /claims to have packed/],
    [64, 2 ** 24, /damaged/],
  ])("a compressed element that claims %d bytes and holds %d is refused", async (claimed, held, message) => {
    const tag = (...words) => Buffer.from(Uint32Array.from(words).buffer);
    const packed = zlib.deflateSync(Buffer.concat([tag(14, claimed), Buffer.alloc(held)]));
    fs.appendFileSync(write({}), Buffer.concat([tag(15, packed.length), packed]));
    await expect(load(scratch("a.mat"))).rejects.toThrow(message);
  });

  test("a corrupt HDF5 file prints nothing and does not affect the next", async () => {
    const printed = [vi.spyOn(console, "error"), vi.spyOn(console, "log")];
    const file = copyOf("plain_v73.mat");
    fs.writeFileSync(file, fs.readFileSync(file).fill(0xff, 700));
    await expect(load(file)).rejects.toThrow("its HDF5 content is cut off or corrupt");
    expect(column(await load(copyOf("plain_v73.mat")), "data")).toEqual(ramp(2, 6));
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
  });

  test.each([
    ["v4", 200],
    ["v5", 200],
    ["v7", 200],
    ["v73", 25],
  ])(
    "a damaged %s file gives a recording or a clear error",
    (version, runs) => expectSurvivesDamage(copyOf(`plain_${version}.mat`), { runs }),
    60_000,
  );
});
