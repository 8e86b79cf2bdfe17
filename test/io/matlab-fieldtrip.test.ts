import path from "node:path";
import { describe, expect, test } from "vitest";
import { groupBy, range } from "../../lib/base/arrays.js";
import { openRecording, readRecording } from "../../lib/io/read.js";
import { segmentsOf } from "../../lib/signal/recording.js";
import { DATA, testWithData } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { column, load, matFile, matrix, ramp, structs } from "./matlab-file.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const axis = (...samples) => matrix([samples.map((sample) => sample / 4)]);
const raw = {
  label: ["Cz", "Pz"],
  trial: [matrix(ramp(2, 4)), matrix(ramp(2, 3, 4))],
  time: [axis(-1, 0, 1, 2), axis(-1, 0, 1)],
};
const write = (fields) => matFile(scratch("a.mat"), { cleaned: { ...raw, ...fields } });
const read = (fields, options = {}) => load(write(fields), { unit: "uV", ...options });
const stretches = ({ gaps, channels }) => segmentsOf(gaps, channels[0]).map(Object.values);
const ones = (...label) => ({ label, trial: [matrix(label.map(() => [1, 1]))], time: [axis(0, 1)] });
const firstSamples = (recording) => column(recording, "data").map(([value]) => value);

testSample("mat/fieldtrip_cnt_raw_v7.mat", { options: { unit: "uV" } });
testSample("mat/fieldtrip_cnt_raw_v73.mat", { options: { unit: "uV" } });

describe("trials", () => {
  test("sampleinfo gives the length of the gap, and the time axis the rate", async () => {
    const recording = await read({ sampleinfo: { shape: [2, 2], numbers: [11, 23, 14, 25] } });
    expect(column(recording, "data")).toEqual(ramp(2, 7));
    expect(column(recording, "rateHz")).toEqual([4, 4]);
    expect(recording.gaps).toEqual([{ onsetSeconds: 1, durationSeconds: 2 }]);
  });

  test.each([
    ["missing", []],
    ["adjacent", [1, 5, 4, 7]],
    ["overlapping", [1, 3, 4, 5]],
    ["from before resampling", [1, 21, 8, 26]],
  ])("they stay apart when sampleinfo is %s", async (_, numbers) => {
    const recording = await read({ sampleinfo: { shape: [numbers.length / 2, 2], numbers } });
    expect(recording.gaps).toEqual([{ onsetSeconds: 1, durationSeconds: 0 }]);
  });

  test("a jump in the time axis is a gap", async () => {
    const recording = await read({ trial: [matrix(ramp(2, 6))], time: [axis(0, 1, 2, 7, 8, 9)] });
    expect(stretches(recording)).toEqual([
      [0, 0, 3],
      [1.75, 3, 6],
    ]);
  });

  test("every range reads the same as the whole", async () => {
    const source = await openRecording(write({}), { unit: "uV" });
    const ranges = range(8).flatMap((stop) => range(stop + 1).map((start) => ({ channel: 1, start, stop })));
    const expected = ranges.map(({ start, stop }) => ramp(2, 7)[1].slice(start, stop));
    expect(source.read(ranges).map((data) => [...data])).toEqual(expected);
    expect(ranges.map((wanted) => [...source.read([wanted])[0]])).toEqual(expected);
  });

  test("the fields may be variables of their own", async () => {
    expect(column(await load(matFile(scratch("b.mat"), raw), { unit: "uV" }), "data")).toEqual(ramp(2, 7));
  });

  test("a rate that contradicts the time axis is asked for", async () => {
    await expect(read({ fsample: 8 })).rejects.toThrow("Give --rate");
    expect((await read({ fsample: 8 }, { rateHz: 8 })).gaps).toEqual([
      { onsetSeconds: 0.5, durationSeconds: 0 },
    ]);
  });

  test.each([
    [{ data: { ...raw, label: ["Cz"] } }, /trial 1 is a 2 × 4 numeric array/],
    [{ left: raw, right: raw }, /several recordings: "left", "right"/],
    [{ data: structs(raw, raw) }, /1 × 2 struct array/],
  ])("what is unclear is refused (%#)", async (variables, message) => {
    await expect(load(matFile(scratch("b.mat"), variables))).rejects.toThrow(message);
  });
});

describe("units and kinds", () => {
  test("hdr is matched by label", async () => {
    const hdr = { label: ["gone", "b", "a"], chanunit: ["V", "mV", "uV"], chantype: ["eeg", "ecg", "eeg"] };
    const recording = await load(write({ ...ones("a", "b"), hdr }));
    expect(column(recording, "kind")).toEqual(["eeg", "ecg"]);
    expect(firstSamples(recording)).toEqual([1, 1000]);
  });

  test("the V that elec always states is not believed", async () => {
    const elec = { label: raw.label, chanunit: ["V", "V"], chantype: ["eeg", "eeg"] };
    await expect(load(write({ elec }))).rejects.toThrow("Give --unit");
  });

  test("CTF names settle kinds and SI units, with a note, unless --unit says otherwise", async () => {
    const file = write(ones("MLC11", "EEG057", "UPPT001"));
    const recording = await load(file);
    expect(column(recording, "kind")).toEqual(["mag", "eeg", "trigger"]);
    expect(firstSamples(recording)).toBeAllClose([1e15, 1e6, 1], 1e-6);
    expect(recording.notes.join()).toContain("Took them to be in T, V");
    expect(firstSamples(await load(file, { unit: "fT" }))).toEqual([1, 1e6, 1]);
  });

  testWithData(
    "a Neuromag recording has the kinds of its sensors and the values that SciPy reads",
    async () => {
      const warnings = collectWarnings();
      const { channels } = await readRecording(path.join(DATA, "meg", "neuromag306_raw_v7.mat"));
      const counts = [...groupBy(channels, ({ kind }) => kind)].map(([kind, group]) => [kind, group.length]);
      expect(Object.fromEntries(counts)).toEqual({ grad: 202, mag: 101, trigger: 9, eeg: 60, eog: 1 });
      // The file has -2.5871327e-12 T/m and -9.81892739e-7 V.
      expect([channels[0].data[0], channels[372].data[0]]).toBeAllClose([-25.871327, -0.981892739], 1e-6);
      expect(warnings).toEqual([]);
    },
  );
});

test("a damaged structure gives a recording or a clear error", () =>
  expectSurvivesDamage(write({ fsample: 4, sampleinfo: { shape: [2, 2], numbers: [1, 9, 4, 11] } }), {
    options: { unit: "uV" },
  }));
