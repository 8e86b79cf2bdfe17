import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { openRecording } from "../../lib/io/read.js";
import { loadSource } from "../../lib/signal/source.js";
import { DATA, python, testWithData, testWithPython, PYTHON } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const oracle = (...args) => JSON.parse(python("test/oracles/fif_files.py", ...args));
const read = async (file) => loadSource(await openRecording(file));
const SLOW = 120_000;
const KINDS = {
  ref_meg: "misc",
  resp: "misc",
  chpi: "misc",
  seeg: "eeg",
  ecog: "eeg",
  dbs: "eeg",
  stim: "trigger",
};
const FACTORS = { µV: 1e6, fT: 1e15, "fT/cm": 1e13 };

let written;
/** What MNE reads from the file `name`, which it wrote along with all the others. */
function mne(name) {
  written ??= oracle("write", scratch());
  return written[name];
}

function expectAsMne({ channels, annotations }, expected) {
  expect(channels.map(({ name }) => name)).toEqual(expected.names);
  expect(channels.map(({ kind }) => kind)).toEqual(expected.types.map((type) => KINDS[type] ?? type));
  channels.forEach(({ data, unit, rateHz }, i) => {
    expect([data.length, rateHz]).toEqual([expected.samples, expected.rate]);
    const values = expected.data[i].map((value) => value * (FACTORS[unit] ?? 1));
    expect(data.filter((_, k) => k % expected.step === 0)).toBeAllClose(values, 1e-6);
  });
  expect(annotations.map(({ text }) => text).sort()).toEqual(expected.annotations.map((a) => a[2]).sort());
  const times = annotations.flatMap((a) => [a.onsetSeconds, a.durationSeconds]);
  expect(times).toBeAllClose(
    expected.annotations.flatMap((a) => a.slice(0, 2)),
    0,
    1e-5,
  );
}

for (const name of [
  ...["short", "int", "single", "double", "undated", "cropped", "split"].map((stem) => `${stem}_raw.fif`),
  ...["packed_raw.fif.gz", "zipped_raw.fif.gz", "sub-1_split-01_meg.fif"],
]) {
  testWithPython(
    `${name} reads as in MNE`,
    async () => {
      const expected = mne(name);
      const recording = await read(scratch(name));
      expectAsMne(recording, expected);
      expect(recording.gaps).toEqual([]);
      expect(recording.channels.slice(0, 4).map(({ unit }) => unit)).toEqual(["fT", "fT/cm", "fT", "µV"]);
    },
    SLOW,
  );
}

testWithPython(
  "the start time is that of the first sample",
  async () => {
    mne();
    expect((await read(scratch("single_raw.fif"))).startTime).toBe("2017-07-14T02:40:02.75Z");
    expect((await read(scratch("undated_raw.fif"))).startTime).toBeUndefined();
  },
  SLOW,
);

testWithPython(
  "skips, stored or filled with zeros, and joins are gaps",
  async () => {
    const joined = mne("joined_raw.fif");
    const whole = [...(await read(scratch("single_raw.fif"))).channels[3].data];
    for (const [name, onsetSeconds] of Object.entries({ "skip_raw.fif": 4, "zeros_raw.fif": 4.5 })) {
      const { gaps, channels, annotations } = await read(scratch(name));
      expect(gaps).toEqual([{ onsetSeconds, durationSeconds: 2 }]);
      expect([...channels[3].data]).toEqual(whole.toSpliced(onsetSeconds * 100, 200));
      expect(annotations.at(-1)).toMatchObject({ onsetSeconds: 7.25, text: "Tür" });
    }
    const recording = await read(scratch("joined_raw.fif"));
    expectAsMne(recording, joined);
    expect(recording.gaps).toEqual([{ onsetSeconds: 10, durationSeconds: 0 }]);
  },
  SLOW,
);

testWithPython(
  "split files are found after they were renamed together",
  async () => {
    const expected = mne("split_raw.fif");
    fs.mkdirSync(scratch("renamed"));
    for (const name of fs.readdirSync(scratch()).filter((other) => /^(split|sub-1|zipped)_/.test(other)))
      fs.copyFileSync(scratch(name), scratch("renamed", `new-${name}`));
    for (const name of ["split_raw.fif", "sub-1_split-01_meg.fif", "zipped_raw.fif.gz"]) {
      const recording = await read(scratch("renamed", `new-${name}`));
      expectAsMne(recording, expected);
      expect(recording.notes).toEqual([expect.stringMatching(/Joined the [3-9] files/)]);
    }
  },
  SLOW,
);

testWithPython(
  "bad channels, projectors and MaxShield are noted",
  async () => {
    const expected = mne("marked_raw.fif");
    const recording = await read(scratch("marked_raw.fif"));
    expectAsMne(recording, expected);
    expect(recording.notes.join("\n")).toMatch(/MaxShield.*\n.*bad: "a long name for eeg".*\n.*1 projector/);
  },
  SLOW,
);

testWithPython(
  "other FIF files are refused by name",
  async () => {
    mne();
    for (const [name, message] of Object.entries({
      "other-epo.fif": /holds epochs.*mne\.read_epochs/,
      "other-ave.fif": /holds evoked responses/,
      "other-cov.fif": /holds a covariance/,
      "other-eve.fif": /holds a list of events/,
      "other-trans.fif": /coordinate transform/,
      "complex_raw.fif": /complex samples/,
    })) {
      await expect(read(scratch(name))).rejects.toThrow(message);
    }
  },
  SLOW,
);

(PYTHON ? testWithData : testWithPython)(
  "real MEG recordings read as in MNE",
  async () => {
    const folder = path.join(DATA, "meg");
    const names = fs.readdirSync(folder).filter((name) => name.endsWith(".fif"));
    const expected = oracle("read", ...names.map((name) => path.join(folder, name)));
    expect(names).not.toEqual([]);
    for (const name of names) expectAsMne(await read(path.join(folder, name)), expected[name]);
  },
  SLOW,
);
