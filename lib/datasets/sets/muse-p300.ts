import { range } from "../../base/arrays.js";
import { stemOf } from "../../io/companions.js";
import type { Recording } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { cuesOf } from "../trials.js";
import { eegStandIn } from "./eeg-stand-in.js";

/** The fifth column, `Right AUX`, is a spare input. */
const ELECTRODES = ["TP9", "AF7", "AF8", "TP10"];
/** What markers 1 and 2 mean. */
const CUES = ["non-target", "target"];
const BASELINE_SECONDS = 0.2;

function entryOf(id: string, subject: string, run: number): EntryInfo {
  return { id, subject, run, label: "oddball", cues: CUES };
}

async function read(file: string): Promise<Recording> {
  const recording = await readFile(file, { unit: "uV", channels: ELECTRODES });
  const annotations = recording.annotations.map((event) => ({
    ...event,
    text: CUES[Number(event.text) - 1] ?? event.text,
  }));
  return { ...recording, annotations };
}

/** A visual oddball as muse-lsl recorded it: `subject1/session1/data_<date and time>.csv`. */
export const MUSE_P300: DatasetDefinition = {
  name: "muse-p300",
  description: "Visual oddball on a Muse headband; one person, 4 electrodes at 256 Hz, unfiltered",
  credit: "Barachant, muse-lsl, 2017",
  licence: "BSD 3-clause",
  url: "https://github.com/alexandrebarachant/muse-lsl/tree/cfbf8288/data/visual/P300",
  groupKind: "run",
  leakage: "The groups are runs, not people, so a score says nothing about a new person.",
  exampleFile: "subject1/session1/data_2017-02-04-15_45_13.csv",
  find: (files) =>
    matching(files, /^data_\d{4}-[\d_.:-]+\.csv$/i).map(({ file, folders }, i) => ({
      entry: entryOf(stemOf(file), folders.find((name) => /^subject\d+$/.test(name)) ?? "subject1", i + 1),
      file,
      read: () => read(file),
    })),
  standIn: () =>
    range(6).map((i) =>
      eegStandIn(entryOf(`Simulated1_${i + 1}`, "Simulated1", i + 1), {
        condition: "oddball",
        seconds: 120,
        rateHz: 256,
        electrodes: ELECTRODES,
      }),
    ),
  tasks: {
    p300: {
      description: "Rare target or frequent stimulus, from 0.2 s before it",
      classes: CUES,
      positiveClass: "target",
      windowSeconds: 1,
      trials: (recording, entry) =>
        cuesOf(recording, entry).map(({ text, onsetSeconds }) => ({
          label: text,
          onsetSeconds: onsetSeconds - BASELINE_SECONDS,
        })),
    },
  },
};
