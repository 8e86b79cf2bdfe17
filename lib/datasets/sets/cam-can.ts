import { groupBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { StoredChannel } from "../../io/stored.js";
import { ARBITRARY_UNIT } from "../../io/units.js";
import { pickKinds } from "../../signal/montage.js";
import type { Recording } from "../../signal/recording.js";
import { loadSource } from "../../signal/source.js";
import { distinctSorted } from "../splits.js";
import type { DatasetDefinition, EntryFile } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { openAmended } from "../reading.js";

/** The paper's rate, for arrays that state none. */
const RATE_HZ = 250;
const TRAINING_SUBJECTS = 50;
const SUBJECT = /sub-[a-z\d]+|CC\d{6}/i;
/** A FIF file must say that it is parcellated, since the sensors' own recordings are FIF too. */
const TIME_COURSES = /parc.*\.(?:fif|fif\.gz|npy|npz|mat)$|^(?:sub-|CC\d{6}).*\.(?:npy|npz|mat)$/i;

/** OSL stores parcels as miscellaneous channels named `parcel_0` and so on, beside the triggers. */
function asParcels(file: string, channels: StoredChannel[]): StoredChannel[] {
  const named = channels.some(({ name = "" }) => /^parcel/i.test(name));
  const isParcel = ({ name = "", kind = "misc" }: StoredChannel): boolean =>
    named ? /^parcel/i.test(name) : kind === "misc" || kind === "parcel";
  if (!channels.some(isParcel))
    throw new InputError(`${file} holds sensors, not parcels. Reconstruct and parcellate its sources first.`);
  return channels.map((channel) => ({
    ...channel,
    rateHz: channel.rateHz ?? RATE_HZ,
    ...(isParcel(channel) ? { kind: "parcel", unit: ARBITRARY_UNIT } : { kind: "misc" }),
  }));
}

async function read(file: string): Promise<Recording> {
  let assumed: string[] = [];
  const source = await openAmended(file, (channels) => {
    if (channels.some(({ rateHz }) => !rateHz))
      assumed = [`The file states no rate. Took the paper's ${RATE_HZ} Hz.`];
    return asParcels(file, channels);
  });
  return { ...loadSource(pickKinds(source, ["parcel"])), notes: [...source.header.notes, ...assumed] };
}

function subjectOf({ file, name, folders }: FolderFile): string {
  const subject = SUBJECT.exec([name, ...folders.toReversed()].join("/"))?.[0];
  if (subject) return subject;
  throw new InputError(`${file} does not say whose it is. Put it in a folder named like sub-CC110033.`);
}

/** Of a subject's files, those whose signs were aligned across subjects replace those from before that step. */
function latestStep(files: FolderFile[]): FolderFile[] {
  const flipped = files.filter(({ name }) => name.includes("sflip"));
  return flipped.length > 0 ? flipped : files;
}

function timeCoursesIn(files: readonly FolderFile[]): EntryFile[] {
  const bySubject = groupBy(matching(files, TIME_COURSES), subjectOf);
  const subjects = distinctSorted(bySubject.keys());
  return subjects.flatMap((subject, place) => {
    const side = place < TRAINING_SUBJECTS ? "train" : "test";
    const split = subjects.length > TRAINING_SUBJECTS ? side : undefined;
    return latestStep(bySubject.get(subject)!).map(({ file }, i) => ({
      entry: { id: `${subject}_${i + 1}`, subject, run: i + 1, label: "rest", cues: [], split },
      file,
      read: () => read(file),
    }));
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
