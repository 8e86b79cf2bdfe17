import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { Annotation, Recording } from "../../signal/recording.js";
import type { DatasetDefinition, EntryFile } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { readFile } from "../reading.js";
import { eegStandIn } from "./eeg-stand-in.js";
import { withoutOffset } from "./without-offset.js";

/** The other columns are a row number, a counter, the gyroscope and contact quality. */
const ELECTRODES = "AF3 AF4 F3 F4 F7 F8 FC5 FC6 O1 O2 P7 P8 T7 T8".split(" ");
const RATE_HZ = 128;
const TABLE = "metadata_guineabissau.csv";
const STATES = ["eyes-closed", "eyes-open"] as const;
const ORDERS: Record<string, readonly string[]> = {
  "closed-3min-then-open-2min": STATES,
  "open-3min-then-closed-2min": STATES.toReversed(),
};
/** The eyes change at about 180 s, which no marker shows. A minute on either side of that is labelled. */
const ONSETS_SECONDS = [110, 195];
const LABELLED_SECONDS = 60;
const CONTEXT = { taskFamily: "rest", phase: "baseline" } as const;

/** Each person's states in order. A remark often means another timing, so people with one have none. */
async function statesByPerson(table: string): Promise<Map<string, readonly string[]>> {
  const { readRows } = await import("../rows.js");
  return new Map(
    readRows(table, ["subject.id", "eyes.condition", "remarks"]).map((row) => [
      row.text("subject.id"),
      /^(?:NA)?$/.test(row.text("remarks")) ? (ORDERS[row.text("eyes.condition")] ?? []) : [],
    ]),
  );
}

async function read(file: string, states: readonly string[]): Promise<Recording> {
  const recording = await readFile(file, { rateHz: RATE_HZ, unit: "uV", channels: ELECTRODES });
  const annotations = states.map((text, i): Annotation => ({
    onsetSeconds: ONSETS_SECONDS[i],
    durationSeconds: LABELLED_SECONDS,
    text,
  }));
  return { ...withoutOffset(recording), annotations, context: CONTEXT };
}

async function peopleIn(files: readonly FolderFile[]): Promise<EntryFile[]> {
  // The Nigerian files of the same record have two numbers in their names.
  const signals = matching(files, /^signal-(\d+)\.csv(?:\.gz)?$/);
  if (signals.length === 0) return [];
  const table = files.find(({ name }) => name === TABLE)?.file;
  if (!table)
    throw new InputError(`guinea-bissau lacks ${TABLE}, which says whose eyes were open when. Add it.`);
  const statesOf = await statesByPerson(table);
  return signals.map(({ file, parts: [person] }) => {
    const cues = statesOf.get(person) ?? [];
    return {
      entry: {
        id: `signal-${person}`,
        subject: `subject${person}`,
        run: 1,
        label: "rest",
        cues,
        shortCues: "dropped",
      },
      file,
      sidecars: [table],
      read: () => read(file, cues),
    };
  });
}

/**
 * Resting EEG from rural Guinea-Bissau: `EEGs_Guinea-Bissau/signal-<id>.csv.gz` and a table. Its diagnoses make no
 * task, since the date and the length of a recording give them away.
 */
export const GUINEA_BISSAU: DatasetDefinition = {
  name: "guinea-bissau",
  description: "Eyes closed and open, with and without epilepsy; an Emotiv headset's 14 electrodes at 128 Hz",
  credit: "van Hees et al., bioRxiv 10.1101/324954, 2018; Zenodo record 1252141",
  licence: "CC BY 4.0, according to a third party",
  url: "https://zenodo.org/records/1252141",
  exampleFile: "EEGs_Guinea-Bissau/signal-1.csv.gz",
  find: peopleIn,
  standIn: () =>
    range(10).flatMap((person) =>
      STATES.map((condition, i) => {
        const subject = `Simulated${String(person + 1).padStart(2, "0")}`;
        return eegStandIn(
          { id: `${subject}_${i + 1}`, subject, run: i + 1, label: condition, cues: [] },
          { condition, seconds: 24, rateHz: RATE_HZ, electrodes: ELECTRODES },
        );
      }),
    ),
  tasks: {
    "eyes-guinea-bissau": {
      description: "Eyes closed or open on a consumer headset, a minute of each",
      classes: STATES,
      positiveClass: "eyes-open",
      windowSeconds: 4,
      context: CONTEXT,
    },
  },
};
