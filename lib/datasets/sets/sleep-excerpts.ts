import { stemOf } from "../../io/companions.js";
import { type DatasetDefinition, UNKNOWN_SUBJECT } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";

/** YASA's two examples, one number a line. The stage and the rate are in each file's name. */
export const SLEEP_EXCERPTS: DatasetDefinition = {
  name: "sleep-excerpts",
  description: "15 s of N2 sleep with spindles and 30 s of N3; one channel, to look at",
  credit: "Vallat and Walker, eLife 10:e70092, 2021",
  licence: "BSD 3-clause",
  url: "https://github.com/raphaelvallat/yasa",
  groupKind: "segment",
  leakage: "Each stage has one excerpt, so no split can test a classifier.",
  exampleFile: "data_N2_spindles_15sec_200Hz.txt",
  find: (files) =>
    matching(files, /^data_(N[23])_.*_(\d+)Hz\.txt$/).map(({ file, parts: [label, rate] }, i) => ({
      entry: { id: stemOf(file), subject: UNKNOWN_SUBJECT, run: i + 1, label, cues: [] },
      file,
      read: () => readFile(file, { rateHz: Number(rate), unit: "uV", channels: ["EEG"] }),
    })),
  tasks: {
    "sleep-excerpts": {
      description: "N2 or N3 sleep; too little to train on",
      classes: ["N2", "N3"],
      positiveClass: "N3",
      windowSeconds: 5,
    },
  },
};
