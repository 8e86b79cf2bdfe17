import { range } from "../../base/arrays.js";
import { stemOf } from "../../io/companions.js";
import type { Recording } from "../../signal/recording.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { eegStandIn } from "./eeg-stand-in.js";
import { withoutOffset } from "./without-offset.js";

const ELECTRODES = ["AF3", "T7", "Pz", "T8", "AF4"];
const RATE_HZ = 128;
const STATES = ["eyes-closed", "eyes-open"] as const;

/** Takes off the headset's offset of about 4200 µV, and drops the markers, which are not the label. */
async function read(file: string): Promise<Recording> {
  const recording = await readFile(file, { rateHz: RATE_HZ, unit: "uV", channels: ELECTRODES });
  return { ...withoutOffset(recording), annotations: [] };
}

/** The baseline runs of the Brain Download Datasets: `Open_*.csv` and `Closed_*.csv`. */
export const EMOTIV_INSIGHT_EYES: DatasetDefinition = {
  name: "emotiv-insight-eyes",
  description: "Eyes open and closed on an Emotiv Insight; one person, 5 electrodes at 128 Hz",
  credit: "Gunawardhana, Brain Download Datasets, 2021",
  licence: "MIT",
  url: "https://github.com/LKbrilliant/Brain-Download-Datasets",
  groupKind: "run",
  leakage:
    "The groups are runs of one person, and all open runs came before all closed ones, so a score says nothing about a new person and may reflect drift.",
  exampleFile: "Open_20sx1_201227-102620.csv",
  find: (files) =>
    matching(files, /^(Open|Closed)_.*\.csv$/i).map(({ file, parts: [state] }, i) => ({
      entry: {
        id: stemOf(file),
        subject: "subject1",
        run: i + 1,
        label: `eyes-${state.toLowerCase()}`,
        cues: [],
      },
      file,
      read: () => read(file),
    })),
  standIn: () =>
    range(10).map((i) => {
      const condition = STATES[Math.floor(i / 5)];
      return eegStandIn(
        { id: `Simulated1_${i + 1}`, subject: "Simulated1", run: i + 1, label: condition, cues: [] },
        { condition, seconds: 40, rateHz: RATE_HZ, electrodes: ELECTRODES },
      );
    }),
  tasks: {
    "emotiv-eyes": {
      description: "Eyes open or closed, on a consumer headset",
      classes: STATES,
      positiveClass: "eyes-open",
      windowSeconds: 4,
    },
  },
};
