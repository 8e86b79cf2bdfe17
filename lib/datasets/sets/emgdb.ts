import { stemOf } from "../../io/companions.js";
import { type DatasetDefinition, PHYSIONET_CREDIT } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { simulateEmg } from "../simulator/emg.js";

const CONDITIONS = ["healthy", "myopathy", "neuropathy"] as const;

/** Examples of Electromyograms: the WFDB records `emg_healthy`, `emg_myopathy` and `emg_neuropathy`. */
export const EMGDB: DatasetDefinition = {
  name: "emgdb",
  description: "Needle EMG in health, myopathy and neuropathy; three people, one channel at 4000 Hz",
  credit: `Rutkove, Examples of Electromyograms, PhysioNet; ${PHYSIONET_CREDIT}`,
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/emgdb/1.0.0/",
  leakage: "Each class has one person, so a classifier cannot be told from one that recognises the person.",
  exampleFile: "emg_healthy.hea",
  find: (files) =>
    matching(files, /^emg_(healthy|myopathy|neuropathy)\.hea$/).map(({ file, parts: [label] }) => ({
      entry: { id: stemOf(file), subject: stemOf(file), run: 1, label, cues: [] },
      file,
      read: () => readFile(file),
    })),
  standIn: () =>
    CONDITIONS.map((condition) => {
      const [id, simulation] = [`Simulated_${condition}`, { condition, seconds: 20, rateHz: 4000 }];
      const entry = { id, subject: id, run: 1, label: condition, cues: [] };
      return { entry, simulation, simulate: (subject) => simulateEmg({ ...simulation, subject }) };
    }),
  tasks: {
    emg: { description: "Healthy muscle, myopathy or neuropathy", classes: CONDITIONS, windowSeconds: 1 },
  },
};
