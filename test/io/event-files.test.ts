import fs from "node:fs";
import { expect, test } from "vitest";
import { describeRecording, isRecordingFile, openRecording } from "../../lib/io/read.js";
import { triggerEvents } from "../../lib/signal/triggers.js";
import { FORMATS, python, testWithFormats, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { edfFile } from "./support/edf-file.js";

const scratch = scratchFolder();
const brief = (annotations) =>
  annotations.map(({ onsetSeconds, text }) => `${Number(onsetSeconds.toFixed(3))} ${text}`);

test("a table of events beside any recording counts, and a row without an onset is not at 0", async () => {
  const file = edfFile(scratch("a_eeg.edf"), [{ records: [[1, 2, 3, 4]] }]);
  fs.writeFileSync(
    scratch("a_events.tsv"),
    "onset\tduration\ttrial_type\thand\n0.5\tn/a\tgo\tleft\nn/a\t1\tstop\tright\n",
  );
  const { annotations, notes } = await describeRecording(file);
  expect(annotations).toEqual([{ onsetSeconds: 0.5, durationSeconds: 0, text: "go" }]);
  expect(notes.join()).toMatch(/dropped 1 with no time/);
  expect(brief((await describeRecording(file, { labelColumn: "hand" })).annotations)).toEqual(["0.5 left"]);
  await expect(describeRecording(file, { labelColumn: "foot" })).rejects.toThrow(/no column "foot".*"hand"/);
  expect(["a_events.tsv", "a-eve.fif", "a-annot.fif"].filter(isRecordingFile)).toEqual([]);
});

testWithPython("the events and annotations that MNE saves have MNE's times", async () => {
  const code = `
import sys, os, mne, numpy as np
os.chdir(sys.argv[1]); mne.set_log_level("ERROR")
raw = mne.io.RawArray(np.zeros((1, 500)), mne.create_info(1, 100, "eeg"), first_samp=1000)
raw.set_meas_date(1e9); raw.save("m_raw.fif")
mne.write_events("m-eve.fif", np.array([[1100, 0, 3]]))
raw.set_annotations(mne.Annotations([2.5], [1], ["BAD_x"])).annotations.save("m-annot.fif")`;
  python("-c", code, scratch());
  expect(brief((await describeRecording(scratch("m_raw.fif"))).annotations)).toEqual(["1 3", "2.5 BAD_x"]);
});

testWithFormats("a BioSemi file's trigger codes are the events that MNE finds", async () => {
  const events = triggerEvents(await openRecording(`${FORMATS}/bdf/test_bdf_stim_channel.bdf`));
  // From mne.find_events, in samples at 500 Hz.
  const found = [
    [242, 4],
    [310, 2],
    [952, 1],
    [1606, 1],
    [2249, 1],
    [2900, 1],
    [3537, 1],
    [4162, 1],
    [4790, 1],
  ];
  expect(brief(events)).toEqual(found.map(([sample, code]) => `${sample / 500} ${code}`));
});
