import { type DatasetDefinition, PHYSIONET_CREDIT } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { cuesOf } from "../trials.js";

/** WFDB's beat symbols in the five classes of ANSI/AAMI EC57. */
const BEATS = {
  normal: "NLRej",
  supraventricular: "AaJS",
  ventricular: "VE",
  fusion: "F",
  "paced-or-unknown": "/fQ",
};
const CLASS_OF = new Map(
  Object.entries(BEATS).flatMap(([name, symbols]) => [...symbols].map((symbol) => [symbol, name])),
);

/** The MIT-BIH Arrhythmia Database: `100.hea`, `100.dat` and `100.atr` to record 234. */
export const ECG_MITDB: DatasetDefinition = {
  name: "ecg-mitdb",
  description: "Ambulatory ECG with every beat labelled; 2 leads at 360 Hz",
  credit: `Moody and Mark, IEEE EMB Magazine 20(3):45, 2001; ${PHYSIONET_CREDIT}`,
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/mitdb/1.0.0/",
  exampleFile: "100.hea",
  find: (files) =>
    matching(files, /^(\d{3})\.hea$/).map(({ file, parts: [id] }) => {
      // Records 201 and 202 are of one man.
      const [subject, run] = id === "202" ? ["201", 2] : [id, 1];
      return {
        entry: { id, subject, run, label: "ambulatory", cues: [...CLASS_OF.keys()] },
        file,
        read: () => readFile(file),
      };
    }),
  tasks: {
    heartbeats: {
      description: "The type of the beat at the window's centre",
      classes: Object.keys(BEATS),
      windowSeconds: 1,
      trials: (recording, entry, windowSeconds) =>
        cuesOf(recording, entry).map(({ text, onsetSeconds }) => ({
          label: CLASS_OF.get(text)!,
          onsetSeconds: onsetSeconds - windowSeconds / 2,
        })),
    },
  },
};
