import path from "node:path";
import { groupBy, range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { Recording } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition, EntryFile } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { loadChecked, openAmended } from "../reading.js";
import { cuesOf } from "../trials.js";
import { eegStandIn } from "./eeg-stand-in.js";

const ELECTRODES = ["Oz", "O1", "O2", "PO3", "POz", "PO7", "PO8", "PO4"];
/** What events 1 to 4 mean. 21 Hz does come before 17 Hz. */
const CUES = ["rest", "13 Hz", "21 Hz", "17 Hz"];
const TRIAL_SECONDS = 5;
/** The gaze has to reach the light, and the response to build up. */
const SETTLING_SECONDS = 1;
const CONTEXT = { reference: "single-ear", taskFamily: "bci", phase: "task" } as const;

/** The five that the authors' README names as faulty, and a copy of one of subject03's. */
const LEFT_OUT = [
  "subject08/2013.04.06-16.22.32",
  "subject10/2014.02.26-15.10.48",
  "subject10/2014.02.26-15.50.09",
  "subject11/2014.02.24-17.56.37",
  "subject11/2014.02.24-18.02.40",
  "subject07/2012.07.11-15.33.08",
];

function entryOf(subject: string, time: string, run: number): EntryInfo {
  return { id: `${subject}/${time}`, subject, run, label: "flicker", cues: CUES };
}

function subjectOf({ file, folders }: FolderFile): string {
  const subject = folders.findLast((name) => /^subject\d+$/.test(name));
  if (subject) return subject;
  throw new InputError(`${file} does not say whose it is. Put it in its folder, named like subject01.`);
}

async function read(file: string, eventFile: string): Promise<Recording> {
  // The files say volts, but their numbers fit millivolts.
  const source = await openAmended(file, (channels) =>
    channels.map((channel) => ({ ...channel, unit: "mV" })),
  );
  const annotations = source.header.annotations.map((event) => {
    const cue = CUES[Number(event.text) - 1];
    return cue ? { ...event, durationSeconds: TRIAL_SECONDS, text: cue } : event;
  });
  if (!annotations.some(({ text }) => CUES.includes(text)))
    throw new InputError(`${file} has no trials. Put ${path.basename(eventFile)} beside it.`);
  return { ...(await loadChecked(source)), annotations, context: CONTEXT };
}

function recordsIn(files: readonly FolderFile[]): EntryFile[] {
  const present = new Set(files.map(({ file }) => file));
  const records = matching(files, /^record-\[([\d.-]+)\]_raw\.fif$/).filter(
    (found) => !LEFT_OUT.includes(`${subjectOf(found)}/${found.parts[0]}`),
  );
  return [...groupBy(records, subjectOf)].flatMap(([subject, own]) =>
    own.map(({ file, parts: [time] }, i) => {
      const eventFile = file.replace(/_raw\.fif$/, "-eve.fif");
      return {
        entry: entryOf(subject, time, i + 1),
        file,
        sidecars: present.has(eventFile) ? [eventFile] : [],
        read: () => read(file, eventFile),
      };
    }),
  );
}

/** SSVEP Exoskeleton: `subject01/record-[<date and time>]_raw.fif`, with its events in `-eve.fif` beside it. */
export const SSVEP_EXOSKELETON: DatasetDefinition = {
  name: "ssvep-exoskeleton",
  description: "Looking at lights that flicker at 13, 17 or 21 Hz; 8 occipital electrodes at 256 Hz",
  credit: "Kalunga et al., Neurocomputing 191:55, 2016",
  licence: "CC0 1.0",
  url: "https://github.com/sylvchev/dataset-ssvep-exoskeleton",
  exampleFile: "subject01/record-[2012.07.06-19.02.16]_raw.fif",
  find: recordsIn,
  standIn: () =>
    range(10).map((person) =>
      eegStandIn(entryOf(`Simulated${String(person + 1).padStart(2, "0")}`, "1", 1), {
        condition: "flicker",
        seconds: 72,
        rateHz: 256,
        electrodes: ELECTRODES,
      }),
    ),
  tasks: {
    ssvep: {
      description: "Which flickering light is looked at, if any; from 1 s into each trial",
      classes: CUES,
      windowSeconds: TRIAL_SECONDS - SETTLING_SECONDS,
      context: CONTEXT,
      flickerHz: { "13 Hz": 13, "17 Hz": 17, "21 Hz": 21 },
      trials: (recording, entry, windowSeconds) =>
        cuesOf(recording, entry).map(({ text, onsetSeconds }) => ({
          label: text,
          onsetSeconds: onsetSeconds + SETTLING_SECONDS,
          tooShort: windowSeconds > TRIAL_SECONDS - SETTLING_SECONDS,
        })),
    },
  },
};
