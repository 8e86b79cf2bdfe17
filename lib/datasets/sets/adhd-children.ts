import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { butterworth, filterZeroPhase } from "../../signal/filters.js";
import { type Recording, storedSeconds } from "../../signal/recording.js";
import { crop } from "../../signal/windows.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { readFile } from "../reading.js";
import { endToEnd } from "../trials.js";
import { eegStandIn } from "./eeg-stand-in.js";
import { withoutOffset } from "./without-offset.js";

/** The order that the correlations between the columns fit. The set's own description gives another. */
const ELECTRODES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split(" ");
const RATE_HZ = 128;
const CLASSES = ["adhd", "control"] as const;
/** The files state no unit. This nominal gain, the same for every child, gives the usual amplitudes of EEG. */
const MICROVOLTS_PER_COUNT = 0.1;
/**
 * The strength of the 50 Hz hum tells the groups apart. Enough of it to do so survives a notch, and any filter's
 * first and last second, so the filter is a steep low-pass and those seconds are dropped.
 */
const LOW_PASS = { order: 16, rateHz: RATE_HZ, highHz: 46 };
const EDGE_SECONDS = 1;
/** The children with ADHD took longer, so each child gives the same length. */
const TASK_SECONDS = 60;
const CONTEXT = { reference: "linked-ears", taskFamily: "cognitive", phase: "task" } as const;

function entryOf(subject: string, label: string): EntryInfo {
  return { id: subject, subject, run: 1, label, cues: [] };
}

function groupOf({ file, folders }: FolderFile): string {
  const group = folders.map((name) => /^(adhd|control)(?:_part\d)?$/i.exec(name)?.[1]).findLast(Boolean);
  if (group) return group.toLowerCase();
  throw new InputError(
    `${file} is in no folder such as ADHD_part1 or Control_part1. Put it back in its own.`,
  );
}

async function read(file: string): Promise<Recording> {
  const counts = await readFile(file, { rateHz: RATE_HZ, unit: "uV", channels: ELECTRODES });
  const stored = withoutOffset(counts, MICROVOLTS_PER_COUNT);
  const stopSeconds = storedSeconds(stored) - EDGE_SECONDS;
  if (stopSeconds <= EDGE_SECONDS) throw new InputError(`${file} is too short. Download it again.`);
  const filter = butterworth(LOW_PASS);
  const channels = stored.channels.map((channel) => ({
    ...channel,
    data: filterZeroPhase(filter, channel.data),
  }));
  const notes = [
    ...stored.notes,
    `The unit is unknown. Took one count for ${MICROVOLTS_PER_COUNT} µV.`,
    `Removed mains hum with a low-pass at ${LOW_PASS.highHz} Hz, and dropped ${EDGE_SECONDS} s at each end.`,
  ];
  return crop({ ...stored, channels, notes, context: CONTEXT }, { startSeconds: EDGE_SECONDS, stopSeconds });
}

/** EEG data for ADHD / Control children: a matrix a child, such as `ADHD_part1/v1p.mat` or `Control_part2/v107.mat`. */
export const ADHD_CHILDREN: DatasetDefinition = {
  name: "adhd-children",
  description: "Children with and without ADHD counting cartoon figures; 19 electrodes at 128 Hz",
  credit: "Nasrabadi et al., IEEE DataPort, doi:10.21227/rzfh-zn36, 2020",
  licence: "Creative Commons Attribution, according to third parties",
  url: "https://ieee-dataport.org/open-access/eeg-data-adhd-control-children",
  caveat:
    "The groups may differ in how they were recorded: mains hum and length, both removed here, each tell them apart.",
  exampleFile: "ADHD_part1/v1p.mat",
  find: (files) =>
    matching(files, /^(v\d+p?)\.mat$/i).map((found) => ({
      entry: entryOf(found.parts[0], groupOf(found)),
      file: found.file,
      read: () => read(found.file),
    })),
  // The simulator knows no ADHD. Its arithmetic has more theta and less alpha than its rest.
  standIn: () =>
    range(20).map((child) =>
      eegStandIn(entryOf(`Simulated${String(child + 1).padStart(2, "0")}`, CLASSES[child % 2]), {
        condition: child % 2 === 0 ? "arithmetic" : "rest",
        seconds: 24,
        rateHz: RATE_HZ,
        electrodes: ELECTRODES,
      }),
    ),
  tasks: {
    adhd: {
      description: "ADHD or control, from the first minute of each child",
      classes: CLASSES,
      positiveClass: "adhd",
      windowSeconds: 4,
      context: CONTEXT,
      trials: (recording, { label }, windowSeconds) =>
        endToEnd(recording, windowSeconds, { label, stopSeconds: TASK_SECONDS }),
    },
  },
};
