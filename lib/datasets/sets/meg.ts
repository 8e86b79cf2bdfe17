import { stemOf } from "../../io/companions.js";
import { type DatasetDefinition, UNKNOWN_SUBJECT } from "../definition.js";
import { readFile } from "../reading.js";

/** The first two are parts of one recording. */
const RECORDINGS = [
  { name: "neuromag306_raw_v7.mat", subject: "sample", run: 1, label: "brain" },
  { name: "sample_audvis_trunc_raw_sss.fif", subject: "sample", run: 2, label: "brain" },
  { name: "141027_cropped_90Hz_raw.fif", subject: "empty-room", run: 1, label: "empty-room" },
  { name: "kit_test_bin_raw.fif", subject: UNKNOWN_SUBJECT, run: 1, label: "not-stated" },
];

/** Four of MNE's test files. */
export const MEG: DatasetDefinition = {
  name: "meg",
  description: "Seconds of sensor-level MEG from MNE's test files; for checks of reading and scaling",
  credit: "Gramfort et al., NeuroImage 86:446, 2014",
  licence: "Published for software testing, with no licence; the KIT file is BSD 3-clause",
  url: "https://github.com/mne-tools/mne-testing-data",
  leakage: "Only five seconds, of one person, are known to come from a brain, so no split can test anything.",
  exampleFile: "sample_audvis_trunc_raw_sss.fif",
  find: (files) =>
    RECORDINGS.flatMap(({ name, ...facts }) =>
      files
        .filter((found) => found.name === name)
        .map(({ file }) => ({
          entry: { id: stemOf(name), ...facts, cues: [] },
          file,
          read: () => readFile(file),
        })),
    ),
  tasks: {
    meg: {
      description: "What was in the scanner; too little to train on",
      classes: ["brain", "empty-room", "not-stated"],
      windowSeconds: 1,
    },
  },
};
