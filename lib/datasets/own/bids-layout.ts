/** Where the files of a BIDS folder lie, and which sidecars apply to a recording. */
import path from "node:path";
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { isFolder, namesIn } from "../folders.js";

const DATATYPES = ["eeg", "ieeg", "meg"];
/** The one file of each format that is opened. Those that we cannot read are listed too, and refused by name. */
const RECORDING = /^sub-.*_(?:eeg|ieeg|meg)\.(?:edf|bdf|vhdr|set|gdf|fif|ds|con|sqd|kdf|mefd|nwb)(?:\.gz)?$/i;
/** A user may also name another file of a recording, such as its samples. */
const PART_OF_RECORDING = /^sub-.*_(?:eeg|ieeg|meg)\.(?!json$)/i;

/** A name such as `sub-01_task-rest_eeg.edf`, taken apart. */
export interface BidsFile {
  file: string;
  /** The name without its extension. */
  stem: string;
  entities: Map<string, string>;
  /** Such as `events.tsv`. */
  ending: string;
}

export interface BidsRecording extends BidsFile {
  /** What each folder holds, from the root down to the recording's own. */
  levels: BidsFile[][];
}

function bidsFile(file: string): BidsFile {
  const name = path.basename(file);
  const parts = name.split("_");
  const entities = new Map(
    parts.slice(0, -1).map((part) => [part.split("-", 1)[0], part.slice(part.indexOf("-") + 1)]),
  );
  return { file, stem: name.split(".")[0], entities, ending: parts.at(-1)! };
}

function filesIn(folder: string): BidsFile[] {
  return namesIn(folder).map((name) => bidsFile(path.join(folder, name)));
}

/**
 * A MEG system's calibration files name no task, an empty room is nobody, and the later parts of a split FIF file
 * are reached through the first.
 */
function isRecording({ file, entities }: BidsFile): boolean {
  const isWhole = !(Number(entities.get("split")) > 1);
  return (
    RECORDING.test(path.basename(file)) &&
    entities.has("task") &&
    entities.get("sub") !== "emptyroom" &&
    isWhole
  );
}

/** The folders from the root of a BIDS tree down to `folder`; that alone if it is no subject's, session's or datatype's. */
function foldersDownTo(folder: string): string[] {
  // Links are not followed, since those of an annex lead out of the tree.
  const whole = path.resolve(folder);
  const tail = new RegExp(`/sub-[^/]+(?:/ses-[^/]+)?(?:/(?:${DATATYPES.join("|")}))?$`).exec(
    whole.replaceAll(path.sep, "/"),
  );
  const depth = tail ? tail[0].split("/").length - 1 : 0;
  return range(depth + 1).map((level) => path.resolve(whole, "../".repeat(depth - level)));
}

export function bidsRootOf(folder: string): string {
  return foldersDownTo(folder)[0];
}

/** The name of the dataset at `root`. A derivative has the name of the study that holds it, whose people it shares. */
export function studyName(root: string): string {
  const folders = path.resolve(root).split(path.sep);
  const derived = folders.indexOf("derivatives", -2);
  return (derived > 0 && folders[derived - 1]) || folders.at(-1)!;
}

/** Undefined unless the file is named as a recording, and lies in a datatype's folder below a subject's. */
export function bidsRecordingAt(file: string): BidsRecording | undefined {
  const folders = foldersDownTo(path.dirname(file));
  const isPlaced =
    folders.length > 2 && DATATYPES.includes(path.basename(folders.at(-1)!)) && isFolder(folders.at(-1)!);
  if (!isPlaced || !PART_OF_RECORDING.test(path.basename(file))) return undefined;
  return { ...bidsFile(file), levels: folders.map(filesIn) };
}

/** Only `sub-*` is entered at the top, which leaves out `derivatives`, `sourcedata`, `code` and the like. */
export function bidsRecordings(folder: string, above: BidsFile[][] = []): BidsRecording[] {
  const here = filesIn(folder);
  const levels = [...above, here];
  if (above.length > 0 && DATATYPES.includes(path.basename(folder)))
    return here.filter(isRecording).map((found) => ({ ...found, levels }));
  const leadsOn = (name: string): boolean =>
    above.length === 0
      ? name.startsWith("sub-")
      : DATATYPES.includes(name) || (above.length === 1 && name.startsWith("ses-"));
  return here
    .filter(({ file }) => leadsOn(path.basename(file)) && isFolder(file))
    .flatMap(({ file }) => bidsRecordings(file, levels));
}

/** `run-1` and `run-01` are the same run. */
function sameValue(key: string, a: string, b: string | undefined): boolean {
  return a === b || (key === "run" && Number(a) === Number(b));
}

/**
 * The sidecars with this ending that apply to a recording, the most general first. By the inheritance principle
 * those are the ones in its folder or above whose entities it all shares.
 */
export function sidecarsOf(recording: BidsRecording, ending: string): string[] {
  return recording.levels.flatMap((level) => {
    const applying = level
      .filter((other) => other.ending === ending)
      .filter(({ entities }) =>
        [...entities].every(([key, value]) => sameValue(key, value, recording.entities.get(key))),
      )
      .sort((a, b) => a.entities.size - b.entities.size);
    const [rival, best] = applying.slice(-2);
    if (best && rival.entities.size === best.entities.size)
      throw new InputError(
        `${rival.file} and ${best.file} both apply to ${recording.stem}. Remove or rename one.`,
      );
    return applying.map(({ file }) => file);
  });
}
