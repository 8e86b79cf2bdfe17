import { range } from "../../base/arrays.js";
import type { EntryInfo } from "../dataset.js";
import { type DatasetDefinition, UNKNOWN_SUBJECT } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { simulateEpilepsySegment } from "../simulator/epilepsy.js";
import { endToEnd } from "../trials.js";

const RATE_HZ = 173.61;
const SEGMENT_SECONDS = 4097 / RATE_HZ;
const SETS = ["Z", "O", "N", "F", "S"] as const;
const SIMULATED_SEGMENTS = 15;

function entryOf(label: string, run: number): EntryInfo {
  return { id: label + String(run).padStart(3, "0"), subject: UNKNOWN_SUBJECT, run, label, cues: [] };
}

/** The Bonn epilepsy segments: `Z001.txt` to `S100.txt`, one number a line, with neither rate nor unit. */
export const BONN: DatasetDefinition = {
  name: "bonn",
  description: "Healthy, interictal and seizure segments; one scalp or intracranial channel at 173.61 Hz",
  credit: "Andrzejak et al., Phys. Rev. E 64:061907, 2001",
  licence: "Free for research and education, not for commercial use",
  url: "https://www.upf.edu/web/ntsa/downloads",
  groupKind: "segment",
  leakage:
    "The segments do not say which of the ten people they are from, so any split has the same people on both sides.",
  exampleFile: "Z/Z001.txt",
  find: (files) =>
    matching(files, /^([ZONFS])(\d{3})\.txt$/i).map(({ file, parts: [letter, number] }) => ({
      entry: entryOf(letter.toUpperCase(), Number(number)),
      file,
      read: () => readFile(file, { rateHz: RATE_HZ, unit: "uV", channels: ["EEG"] }),
    })),
  standIn: () =>
    SETS.toSorted().flatMap((set) =>
      range(SIMULATED_SEGMENTS).map((i) => {
        const entry = entryOf(set, i + 1);
        const simulation = { set, segment: entry.id, seconds: SEGMENT_SECONDS, rateHz: RATE_HZ };
        return { entry, simulation, simulate: () => simulateEpilepsySegment(simulation) };
      }),
    ),
  tasks: {
    bonn: {
      description:
        "Eyes open (Z) or closed (O), between seizures far from (N) or in (F) the focus, or seizure (S)",
      classes: SETS,
      windowSeconds: SEGMENT_SECONDS,
    },
    "bonn-seizure": {
      description: "Seizure (S) against the other four sets",
      classes: ["non-seizure", "seizure"],
      positiveClass: "seizure",
      windowSeconds: SEGMENT_SECONDS,
      trials: (recording, { label }, windowSeconds) =>
        endToEnd(recording, windowSeconds, { label: label === "S" ? "seizure" : "non-seizure" }),
    },
  },
};
