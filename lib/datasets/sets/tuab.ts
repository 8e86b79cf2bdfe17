import { stemOf } from "../../io/companions.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { readBipolar } from "../reading.js";
import { folderAmong, officialSide, TEMPLE_TERMS, withValidation } from "./temple.js";

const CLASSES = ["abnormal", "normal"] as const;

/** The TUH Abnormal EEG Corpus: `<patient>_s<session>_t<token>.edf` below `{train,eval}/{normal,abnormal}`. */
export const TUAB: DatasetDefinition = {
  name: "tuab",
  description: "Normal and abnormal clinical EEG from Temple University Hospital; 16 bipolar channels",
  credit: "Lopez et al., IEEE SPMB, 2015; Obeid and Picone, Front. Neurosci. 10:196, 2016",
  ...TEMPLE_TERMS,
  exampleFile: "edf/eval/abnormal/01_tcp_ar/aaaaabdo_s003_t000.edf",
  find: (files) =>
    withValidation(
      matching(files, /^([a-z\d]+)_s(\d+)_t\d+\.edf$/i).map((found) => {
        const {
          file,
          parts: [subject, session],
        } = found;
        const [label, split] = [folderAmong(found, CLASSES), officialSide(found)];
        return {
          entry: { id: stemOf(file), subject, run: Number(session), label, cues: [], split },
          file,
          read: () => readBipolar(file),
        };
      }),
    ),
  tasks: {
    tuab: {
      description: "Normal or abnormal recording",
      classes: CLASSES,
      positiveClass: "abnormal",
      windowSeconds: 10,
    },
  },
};
