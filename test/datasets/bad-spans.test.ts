import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { openDataset, openTask, withoutBadSpans } from "../../lib/datasets/index.js";
import { readRecording, writeRecording } from "../../lib/io/index.js";
import { asSource, preprocess } from "../../lib/signal/index.js";
import { python, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { allWindows, cuts, write } from "./folders.js";

const scratch = scratchFolder();
const span = (onsetSeconds, durationSeconds, text = "BAD_segment") => ({
  onsetSeconds,
  durationSeconds,
  text,
});

/** Ten seconds, in which each sample holds its own number. */
function counting(annotations, { rates = [10], gaps = [], kind = "eeg", unit = "µV" } = {}) {
  const channels = rates.map((rateHz) => {
    const data = Float32Array.from(range(10 * rateHz));
    return { name: kind === "eeg" ? "Cz" : "parcel_0", kind, unit, rateHz, samples: data.length, data };
  });
  return { channels, annotations, gaps, notes: [] };
}

async function save(name, recording) {
  const file = write(scratch(name), "");
  await writeRecording(file, recording);
  return file;
}

test("overlapping, instant, first and last spans become gaps at every rate, and the clock stays", () => {
  const spans = [
    span(9, 5),
    span(0, 1),
    span(3, 2, "bad_segment_mag"),
    span(4, 2, "Bad Interval"),
    span(7, 0),
  ];
  const given = counting([...spans, span(1, 1, "blink")], { rates: [2, 1] });
  const kept = withoutBadSpans(given);
  expect(kept.channels.map(({ data }) => [...data])).toEqual([
    [2, 3, 4, 5, 12, 13, 14, 15, 16, 17],
    [1, 2, 6, 7, 8],
  ]);
  expect(kept.gaps.map(Object.values)).toEqual([
    [0, 1],
    [3, 3],
    [7, 0],
  ]);
  expect(kept.notes).toEqual(["Left out 5 s, in 5 spans marked BAD."]);
  expect([...withoutBadSpans(asSource(given)).read([{ channel: 0, start: 3, stop: 7 }])[0]]).toEqual([
    5, 12, 13, 14,
  ]);
  expect(withoutBadSpans(kept)).toMatchObject({ channels: kept.channels, gaps: kept.gaps });
  expect(() => withoutBadSpans(counting([span(0, 10)]))).toThrow(/marked BAD from start to end/);
});

test("a span that reaches into a gap widens it", () => {
  const kept = withoutBadSpans(
    counting([span(3, 2)], { rates: [1], gaps: [{ onsetSeconds: 4, durationSeconds: 20 }] }),
  );
  expect([...kept.channels[0].data]).toEqual([0, 1, 2, 4, 5, 6, 7, 8, 9]);
  expect(kept.gaps).toEqual([{ onsetSeconds: 3, durationSeconds: 21 }]);
});

test("a gap at the very start is preprocessed and stored as any other", async () => {
  const preprocessing = { rateHz: 20, bandHz: null, filterOrder: 3, notchHz: [], clipMicrovolts: null };
  const kept = preprocess(withoutBadSpans(counting([span(0, 2)])), preprocessing);
  const { channels, gaps } = await readRecording(await save("first.npz", kept));
  expect([channels[0].samples, gaps]).toEqual([160, [{ onsetSeconds: 0, durationSeconds: 2 }]]);
});

test("the runs of a person are one subject, whose windows avoid the bad segment", async () => {
  const parcels = counting([span(2, 2, "bad_segment_mag")], { kind: "parcel", unit: "a.u." });
  for (const run of ["sub01_run01", "sub01_run02", "sub02_run01"])
    await save(`wh/${run}/sflip_parc-raw.npz`, parcels);
  const task = await openTask(scratch("wh"), { windowSeconds: 2 });
  expect(task.dataset.entries.map(({ subject, run }) => `${subject} ${run}`)).toEqual([
    "sub01 1",
    "sub01 2",
    "sub02 1",
  ]);
  expect(cuts(await allWindows(task, { groups: ["sub02"] }))).toEqual([
    "rest@0",
    "rest@4",
    "rest@6",
    "rest@8",
  ]);
});

test.each([
  [["src/sub01_run01/parc.npy", "src/sub01_run02/parc.npy", "src/sub02_run01/parc.npy"], "sub01 sub01 sub02"],
  [["sub01_run01_parc.npy", "sub01_run02_parc.npy", "sub02_run01_parc.npy"], "sub01 sub01 sub02"],
  [["anna-ses1/parc.npy", "anna-ses2/parc.npy", "ben/parc_run1.npy"], "anna anna ben"],
  [["run1/anna/parc.npy", "run2/anna/parc.npy", "run1/ben/parc.npy"], "anna anna ben"],
  [["sub01_run01/parc.npy", "sub01_run01/sflip_parc.npy", "sub01_run02/parc.npy"], "sub01 sub01"],
])("the parcel files %j are of %s", async (names, subjects) => {
  const root = `layout ${names.join().replaceAll("/", " ")}`;
  for (const name of names) write(scratch(root, name), "");
  expect((await openDataset(scratch(root))).entries.map(({ subject }) => subject).join(" ")).toBe(subjects);
});

test("a manifest's and an event table's labels leave the file's BAD spans in force, and a class may be called bad", async () => {
  const warnings = collectWarnings();
  await save("bids/sub-01/eeg/sub-01_task-a_eeg.edf", counting([span(2, 1)]));
  const manifest = write(
    scratch("list.csv"),
    "file,subject,label,onset,duration\nbids/sub-01/eeg/sub-01_task-a_eeg.edf,a,bad,0,7",
  );
  expect(cuts(await allWindows(await openTask(manifest, { windowSeconds: 2 })))).toEqual([
    "bad@0",
    "bad@3",
    "bad@5",
  ]);
  write(
    scratch("bids/sub-01/eeg/sub-01_task-a_events.tsv"),
    "onset\tduration\ttrial_type\n0\t0\tgood\n1.5\t0\tgood\n4\t1\tbad\n6\t0\tgood\n6.5\t1\tBAD_blink\n8\t0\tgood",
  );
  expect(cuts(await allWindows(await openTask(scratch("bids"))))).toEqual(["good@0", "bad@4", "good@8"]);
  expect(warnings).toEqual([expect.stringContaining("dropped 2 windows that would cross a gap")]);
});

testWithPython(
  "Cam-CAN keeps the samples that MNE keeps when it omits bad segments",
  async () => {
    const file = write(scratch("cam-can/sub-CC110033/sflip_parc-raw.fif"), "");
    const script = `import sys, mne, numpy as np
mne.set_log_level("error")
raw = mne.io.RawArray(np.arange(1000.0)[None], mne.create_info(["parcel_0"], 250), first_samp=700)
raw.set_annotations(mne.Annotations([0, 1.0021, 1.3, 3.5], [0.3, 0.4, 0.333, 0.5], ["bad_segment_mag", "BAD_x", "bad_segment_grad", "bad"]))
raw.save(sys.argv[1], overwrite=True)
print(mne.io.read_raw_fif(sys.argv[1]).get_data(reject_by_annotation="omit")[0].tolist())`;
    const expected = JSON.parse(python("-c", script, file));
    const { entries } = await openDataset("cam-can", { dataFolder: scratch() });
    expect([...(await entries[0].load()).channels[0].data]).toEqual(expected);
  },
  60_000,
);
