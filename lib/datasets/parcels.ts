/** Parcel time courses, as OSL leaves them or as plain arrays. */
import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { StoredChannel } from "../io/stored.js";
import { ARBITRARY_UNIT } from "../io/units.js";
import { pickKinds } from "../signal/montage.js";
import type { Recording } from "../signal/recording.js";
import { loadSource } from "../signal/source.js";
import type { EntryFile } from "./definition.js";
import type { FolderFile } from "./folders.js";
import { RUN_IN_NAME } from "./own/names.js";
import { openAmended } from "./reading.js";

/** The MEG paper's rate, for arrays that state none. */
const RATE_HZ = 250;
const SUBJECT = /sub-[a-z\d]+|CC\d{6}/i;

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

/** The subject that a file's name, or else the nearest of its folders, states in the manner of BIDS or Cam-CAN. */
export function statedSubject({ name, folders }: FolderFile): string | undefined {
  return SUBJECT.exec([name, ...folders.toReversed()].join("/"))?.[0];
}

/** Of the files of one run, those whose signs were aligned across subjects replace those from before that step. */
function latestStep(files: FolderFile[]): FolderFile[] {
  const runOf = ({ folders, name }: FolderFile): string =>
    String([...new Set([...folders, name].join("/").match(RUN_IN_NAME))]);
  const isFlipped = ({ name }: FolderFile): boolean => name.includes("sflip");
  const flippedRuns = new Set(files.filter(isFlipped).map(runOf));
  return files.filter((file) => isFlipped(file) || !flippedRuns.has(runOf(file)));
}

/** Each subject's files as runs of rest. */
export function parcelEntries(
  files: readonly FolderFile[],
  subjectOf: (file: FolderFile) => string,
): EntryFile[] {
  return [...groupBy(files, subjectOf)].flatMap(([subject, own]) =>
    latestStep(own).map(({ file }, i) => ({
      entry: { id: `${subject}_${i + 1}`, subject, run: i + 1, label: "rest", cues: [] },
      file,
      read: () => read(file),
    })),
  );
}
