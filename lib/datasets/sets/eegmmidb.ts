import { range } from "../../base/arrays.js";
import { electrodeName } from "../../signal/electrodes.js";
import type { Recording } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { eegStandIn } from "./eeg-stand-in.js";
import { endAt } from "./end-at.js";

/** In the files' order. */
const ELECTRODES = `FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2
  AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8
  PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz`.split(/\s+/);

const BASELINES = [
  { label: "eyes-open", cues: [] },
  { label: "eyes-closed", cues: [] },
];

/** Runs 3 to 14 go through these three times. The cues are what `T1` and `T2` mean. */
const TASKS = [
  { label: "moved-fists", cues: ["left-fist", "right-fist"] },
  { label: "imagined-fists", cues: ["left-fist", "right-fist"] },
  { label: "moved-fists-or-feet", cues: ["both-fists", "both-feet"] },
  { label: "imagined-fists-or-feet", cues: ["both-fists", "both-feet"] },
];

const RESTING = { taskFamily: "rest", phase: "baseline" } as const;
const MOVING = { taskFamily: "sensorimotor", phase: "task" } as const;

const STAND_IN_RUNS = [
  { run: 1, condition: "eyes-open", seconds: 24 },
  { run: 2, condition: "eyes-closed", seconds: 24 },
  ...[4, 8, 12].map((run) => ({ run, condition: "imagined-fists", seconds: 50 }) as const),
] as const;

function entryOf(subject: string, run: number): EntryInfo {
  const meaning = BASELINES[run - 1] ?? TASKS[(run - 3) % TASKS.length];
  return { id: `${subject}R${String(run).padStart(2, "0")}`, subject, run, ...meaning };
}

/** The time after which every channel is zero. */
function signalSeconds({ channels }: Recording): number {
  return Math.max(
    ...channels.map(({ data, rateHz }) => (data.findLastIndex((value) => value !== 0) + 1) / rateHz),
  );
}

function tidy(recording: Recording, entry: EntryInfo): Recording {
  const meanings = new Map(["rest", ...entry.cues].map((meaning, i) => [`T${i}`, meaning]));
  const annotations = recording.annotations.map((event) => ({
    ...event,
    text: meanings.get(event.text) ?? event.text,
  }));
  const channels = recording.channels.map((channel) => ({
    ...channel,
    name: electrodeName(channel.name) ?? channel.name,
  }));
  const context = entry.cues.length > 0 ? MOVING : RESTING;
  return endAt({ ...recording, channels, annotations, context }, signalSeconds(recording), entry);
}

/** EEG Motor Movement/Imagery: `S001/S001R01.edf` to `S109/S109R14.edf`. A few subjects have runs at 128 Hz. */
export const EEGMMIDB: DatasetDefinition = {
  name: "eegmmidb",
  description: "Eyes open and closed, real and imagined movement; 64 electrodes at 160 Hz, unfiltered",
  credit: "Schalk et al., IEEE TBME 51(6):1034, 2004; Goldberger et al., Circulation 101(23):e215, 2000",
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/eegmmidb/1.0.0/",
  exampleFile: "S001R01.edf",
  find: (files) =>
    matching(files, /^S(\d{3})R(0[1-9]|1[0-4])\.edf$/i).map(({ file, parts: [person, run] }) => {
      const entry = entryOf(`S${person}`, Number(run));
      return { entry, file, read: async () => tidy(await readFile(file), entry) };
    }),
  standIn: () =>
    range(5).flatMap((person) =>
      STAND_IN_RUNS.map(({ run, condition, seconds }) =>
        eegStandIn(entryOf(`Simulated00${person + 1}`, run), {
          condition,
          seconds,
          rateHz: 160,
          electrodes: ELECTRODES,
          device: "eegmmidb",
        }),
      ),
    ),
  tasks: {
    eyes: {
      description: "Eyes open or closed, at rest",
      classes: ["eyes-closed", "eyes-open"],
      positiveClass: "eyes-open",
      windowSeconds: 4,
      context: RESTING,
      entryLabels: ["eyes-closed", "eyes-open"],
    },
    fists: {
      description: "Imagined movement of the left or right fist, from the cue",
      classes: ["left-fist", "right-fist"],
      positiveClass: "right-fist",
      windowSeconds: 4,
      context: MOVING,
      entryLabels: ["imagined-fists"],
    },
  },
};
