import { InputError } from "../../base/errors.js";
import { distinctSorted } from "../splits.js";
import type { DatasetDefinition, EntryFile } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { parcelEntries, statedSubject } from "../parcels.js";

const TRAINING_SUBJECTS = 50;
/** A FIF file must say that it is parcellated, since the sensors' own recordings are FIF too. */
const TIME_COURSES = /parc.*\.(?:fif|fif\.gz|npy|npz|mat)$|^(?:sub-|CC\d{6}).*\.(?:npy|npz|mat)$/i;

function subjectOf(found: FolderFile): string {
  const subject = statedSubject(found);
  if (subject) return subject;
  throw new InputError(`${found.file} does not say whose it is. Put it in a folder named like sub-CC110033.`);
}

function timeCoursesIn(files: readonly FolderFile[]): EntryFile[] {
  const found = parcelEntries(matching(files, TIME_COURSES), subjectOf);
  const subjects = distinctSorted(found.map(({ entry }) => entry.subject));
  return found.map(({ entry, ...rest }) => {
    const side = subjects.indexOf(entry.subject) < TRAINING_SUBJECTS ? "train" : "test";
    return { ...rest, entry: { ...entry, split: subjects.length > TRAINING_SUBJECTS ? side : undefined } };
  });
}

/** Parcel time courses that the user made of Cam-CAN's resting MEG: `sub-CC110033/sflip_parc-raw.fif`, or arrays. */
export const CAM_CAN: DatasetDefinition = {
  name: "cam-can",
  description: "Resting MEG as parcel time courses, which you make from the sensors' recordings; 250 Hz",
  credit: "Shafto et al., BMC Neurology 14:204, 2014",
  licence: "Cam-CAN's data use agreement",
  url: "https://opendata.mrc-cbu.cam.ac.uk/projects/camcan/",
  agreement: true,
  exampleFile: "sub-CC110033/sflip_parc-raw.fif",
  find: timeCoursesIn,
  tasks: {
    "cam-can": {
      description: "Rest, with no classes to tell apart; for training and scoring tokenizers",
      classes: ["rest"],
      windowSeconds: 0.8,
    },
  },
};
