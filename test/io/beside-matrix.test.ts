import { expect } from "vitest";
import { describeRecording } from "../../lib/io/read.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const events = ({ annotations }) => annotations.map(({ onsetSeconds, text }) => `${onsetSeconds} ${text}`);

const WRITE = `
import sys, os, numpy as np, scipy.io
os.chdir(sys.argv[1])
x = np.random.default_rng(0).normal(0, 20, (2, 200))
step = np.arange(200) >= 150
files = dict(
    chan=dict(chan=["LOC", "ROC"]),
    other=dict(montage=["LOC", "ROC"], who="anna"),
    typed=dict(ch_names=["LOC", "x"], ch_types=["seeg", "emg"]),
    listed=dict(events=np.array([[50, 0, 7], [120, 0, 9]])),
    series=dict(y=2 * step),
    words=dict(labels=np.where(step, "wake", "rest"), names=["Cz", "Pz"]),
    inside=dict(data=np.vstack([x, step])),
)
for name, arrays in files.items():
    arrays = dict(dict(data=x, sf=100.0, unit="uV"), **arrays)
    np.savez(name, **arrays)
    scipy.io.savemat(name + ".mat", arrays)
cell = lambda *items: np.array([*items, None], object)[:-1]
event = np.array([("trigger", 1051, 4), ("trigger", 700, 5)], [("type", object), ("sample", object), ("value", object)])
scipy.io.savemat("trials.mat", dict(data=dict(
    trial=cell(x, x), label=cell("Cz", "Pz"), fsample=100.0, trialinfo=[[3], [8]],
    sampleinfo=[[1, 200], [1001, 1200]], cfg=dict(event=event))))`;

testWithPython("names, types, labels and events beside a matrix count, in .npz and .mat alike", async () => {
  python("-c", WRITE, scratch());
  for (const extension of ["npz", "mat"]) {
    const open = (name) => describeRecording(scratch(`${name}.${extension}`));
    const channels = async (name) => (await open(name)).channels.map((each) => `${each.name} ${each.kind}`);
    expect(await channels("chan")).toEqual(["LOC eog", "ROC eog"]);
    expect(await channels("other")).toEqual(["LOC eog", "ROC eog"]);
    expect(await channels("typed")).toEqual(["LOC eeg", "x emg"]);
    expect(await channels("words")).toEqual(["Cz eeg", "Pz eeg"]);
    expect(await channels("inside")).toEqual(["0 eeg", "1 eeg", "2 trigger"]);
    expect(events(await open("listed"))).toEqual(["0.5 7", "1.2 9"]);
    expect(events(await open("series"))).toEqual(["1.5 2"]);
    expect(events(await open("words"))).toEqual(["0 rest", "1.5 wake"]);
  }
  // The second trial begins 10 s into the original file, and one event lies between the trials.
  expect(events(await describeRecording(scratch("trials.mat")))).toEqual(["0 3", "10 8", "10.5 4"]);
});
