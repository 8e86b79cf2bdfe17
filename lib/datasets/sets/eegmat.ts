import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { matchElectrodes, TEN_TWENTY } from "../../signal/electrodes.js";
import { type Recording, storedSeconds } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { NO_ELECTRODE, readFile } from "../reading.js";
import { endToEnd } from "../trials.js";
import { eegStandIn } from "./eeg-stand-in.js";
import { endAt } from "./end-at.js";

const CONDITIONS = ["rest", "arithmetic"] as const;
const REFERENCE = "linked-ears" as const;
const CONTEXTS = [
  { taskFamily: "rest", phase: "baseline" },
  { taskFamily: "cognitive", phase: "task" },
] as const;
/** About the last second of each file is constant. Two are dropped to be clear of it. */
const PADDING_SECONDS = 2;
/** Rest is three times as long as the task. Taking this much of each keeps the classes even. */
const TASK_SECONDS = 60;

function entryOf(subject: string, run: number): EntryInfo {
  return { id: `${subject}_${run}`, subject, run, label: CONDITIONS[run - 1], cues: [] };
}

function scalpChannels(recording: Recording, { id }: EntryInfo): Recording {
  const { matched } = matchElectrodes(
    recording.channels.map(({ name }) => name),
    TEN_TWENTY,
  );
  if (matched.length < TEN_TWENTY.length) {
    throw new InputError(
      `${id} has ${matched.length} of eegmat's 19 scalp electrodes. Download the file again.`,
    );
  }
  return {
    ...recording,
    channels: matched.map(({ name, index }) => ({ ...recording.channels[index], name })),
    leftOut: recording.channels
      .filter((_, i) => !matched.some(({ index }) => index === i))
      .map(({ name }) => ({ name, reason: NO_ELECTRODE })),
  };
}

function tidy(recording: Recording, entry: EntryInfo): Recording {
  const scalp = scalpChannels(recording, entry);
  const context = { reference: REFERENCE, ...CONTEXTS[entry.run - 1] };
  return endAt({ ...scalp, context }, storedSeconds(scalp) - PADDING_SECONDS, entry);
}

/** EEG During Mental Arithmetic Tasks: one folder of files from `Subject00_1.edf` to `Subject35_2.edf`. */
export const EEGMAT: DatasetDefinition = {
  name: "eegmat",
  description: "Rest and mental arithmetic; 19 electrodes at 500 Hz, cleaned",
  credit: "Zyma et al., Data 4(1):14, 2019; Goldberger et al., Circulation 101(23):e215, 2000",
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/eegmat/1.0.0/",
  exampleFile: "Subject00_1.edf",
  find: (files) =>
    matching(files, /^Subject(\d\d)_([12])\.edf$/i).map(({ file, parts: [person, run] }) => {
      const entry = entryOf(`Subject${person}`, Number(run));
      return { entry, file, read: async () => tidy(await readFile(file), entry) };
    }),
  standIn: () =>
    range(18).flatMap((person) =>
      CONDITIONS.map((condition, i) =>
        eegStandIn(entryOf(`Simulated${String(person).padStart(2, "0")}`, i + 1), {
          condition,
          seconds: [32, 16][i],
          rateHz: 500,
          device: "eegmat",
        }),
      ),
    ),
  tasks: {
    arithmetic: {
      description: "Rest or mental arithmetic, from the first minute of each recording",
      classes: CONDITIONS,
      positiveClass: "rest",
      windowSeconds: 4,
      context: { reference: REFERENCE, taskFamily: "cognitive" },
      trials: (recording, { label }, windowSeconds) =>
        endToEnd(recording, windowSeconds, { label, stopSeconds: TASK_SECONDS }),
    },
  },
};
