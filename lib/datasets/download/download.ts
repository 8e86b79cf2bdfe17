/** Downloading an open dataset from PhysioNet, or from a mirror of it. */
import path from "node:path";
import { groupBy } from "../../base/arrays.js";
import { InputError, UsageError } from "../../base/errors.js";
import { readBytes, writeAtomically } from "../../base/files.js";
import { progressBar } from "../../base/progress.js";
import { warn } from "../../base/warnings.js";
import { counted, listed } from "../../io/wording.js";
import type { DatasetInfo } from "../dataset.js";
import { datasetNamed, howToObtain } from "./advice.js";
import { fileBytes, hasSum, setAside } from "./disk.js";
import { UnavailableFile } from "./http.js";
import { PATIENCE, type Patience } from "./retry.js";
import { fileUrl, releaseUrl, SOURCES } from "./sources.js";
import { chooseSubjects, subjectOf, subjectsIn } from "./subjects.js";
import { parseSums, type PublishedFile, SUMS_FILE } from "./sums.js";
import { fetchFile, fetchList } from "./transfer.js";

/** One bad file should not hold up the rest, but this many mean a bad server. */
const MAX_UNAVAILABLE_FILES = 5;

export interface DownloadOptions {
  /** The files go into the folder with the dataset's name within this one. Default: `NEUROTOK_DATA`. */
  dataFolder?: string;
  /** Names (`S001`), numbers (`1`) and ranges (`1-5`). Default: all. */
  subjects?: readonly string[];
  /** An address that stands for `https://physionet.org/files/`. Default: `NEUROTOK_MIRROR`, else PhysioNet. */
  mirror?: string;
}

export interface DownloadResult {
  /** With the licence, and whom to cite. */
  dataset: DatasetInfo;
  folder: string;
  /** The chosen subjects, by the dataset's own names. */
  subjects: string[];
  /** The files that were fetched, as paths within `folder` with `/` between their parts. */
  downloaded: string[];
  /** The files that were already there with the right sum. */
  skipped: string[];
}

interface Job {
  name: string;
  release: URL;
  folder: string;
  patience: Patience;
}

/** `dataFolder`, else `NEUROTOK_DATA`. */
export function requireDataFolder(dataFolder: string | undefined): string {
  const folder = dataFolder ?? process.env.NEUROTOK_DATA;
  if (folder) return folder;
  throw new UsageError("There is no data folder to download into. Name one with --data or NEUROTOK_DATA.");
}

function warnOfReplaced(aside: string): void {
  warn(`A file differed from the published one, which has taken its place. It is kept as ${aside}.`);
}

/** The list stays with the files, so that they can be checked without a connection. */
function keepList(folder: string, list: Buffer): void {
  const file = path.join(folder, SUMS_FILE);
  if (fileBytes(file) === list.length && readBytes(file).equals(list)) return;
  const aside = setAside(file);
  if (aside) warnOfReplaced(aside);
  writeAtomically(file, list);
}

async function alreadyRight({ name, folder }: Job, files: PublishedFile[]): Promise<Set<PublishedFile>> {
  const right = new Set<PublishedFile>();
  const present = files.filter((file) => fileBytes(path.join(folder, file.name)) !== undefined);
  if (present.length === 0) return right;
  const bar = progressBar(`Checking ${name}`, present.length);
  try {
    for (const [i, file] of present.entries()) {
      if (await hasSum(path.join(folder, file.name), file.sha256)) right.add(file);
      bar.update(i + 1);
    }
  } finally {
    bar.finish();
  }
  return right;
}

function refuseUnavailable(failures: Map<string, UnavailableFile>): never {
  const [first] = failures.values();
  const ending =
    failures.size < MAX_UNAVAILABLE_FILES ? "The other files are in place." : "The download stopped there.";
  const summary = `${counted(failures.size, "file")} failed: ${listed([...failures.keys()])}.`;
  throw new InputError(`${first.message} ${summary} ${ending}`, { cause: first });
}

async function fetchAll(
  { name: dataset, release, folder, patience }: Job,
  files: PublishedFile[],
): Promise<void> {
  const failures = new Map<string, UnavailableFile>();
  const replaced: string[] = [];
  const bar = progressBar(`Downloading ${dataset}`, files.length);
  try {
    for (const [i, { name, sha256 }] of files.entries()) {
      const report = (state: string): void =>
        bar.update(i - failures.size, `${path.posix.basename(name)}: ${state}`);
      try {
        const aside = await fetchFile({
          url: fileUrl(release, name),
          file: path.join(folder, name),
          sha256,
          patience,
          report,
        });
        if (aside) replaced.push(aside);
      } catch (error) {
        if (!(error instanceof UnavailableFile)) throw error;
        if (failures.set(name, error).size >= MAX_UNAVAILABLE_FILES) break;
      }
      bar.update(i + 1 - failures.size);
    }
  } finally {
    // Warnings wait for the bar, whose line they would break.
    bar.finish();
    replaced.forEach(warnOfReplaced);
  }
  if (failures.size > 0) refuseUnavailable(failures);
}

/** {@link downloadDataset} with other time-outs and waits than its own. */
export async function downloadWith(
  patience: Patience,
  name: string,
  options: DownloadOptions,
): Promise<DownloadResult> {
  const dataset = datasetNamed(name);
  const advice = howToObtain(dataset);
  if (advice) throw new InputError(advice);
  if (options.subjects?.length === 0)
    throw new UsageError("The list of subjects is empty. Name some, or leave it out to get all.");
  const source = SOURCES[name];
  const folder = path.join(requireDataFolder(options.dataFolder), name);
  const job = { name, folder, patience, release: releaseUrl(source, options.mirror) };

  const listUrl = fileUrl(job.release, SUMS_FILE);
  const list = await fetchList(listUrl, patience);
  const published = parseSums(new TextDecoder().decode(list), listUrl);
  const everyone = subjectsIn(source, published);
  if (everyone.length === 0) throw new UnavailableFile(listUrl, `it lists no recordings of ${name}`);
  const chosen = options.subjects ? chooseSubjects(name, everyone, options.subjects) : everyone;
  const subjects = chosen.map((subject) => subject.name);
  // The shared tables come first, so that the subjects of a stopped run can already be used.
  const bySubject = groupBy(published, (file) => subjectOf(source, file)?.name);
  const wanted = [undefined, ...subjects].flatMap((subject) => bySubject.get(subject) ?? []);

  keepList(folder, list);
  const right = await alreadyRight(job, wanted);
  const missing = wanted.filter((file) => !right.has(file));
  if (missing.length > 0) await fetchAll(job, missing);
  const namesOf = (files: Iterable<PublishedFile>): string[] => Array.from(files, (file) => file.name);
  return { dataset, folder, subjects, downloaded: namesOf(missing), skipped: namesOf(right) };
}

/**
 * Downloads `eegmat`, `eegmmidb`, `chb-mit` or `sleep-edf` in PhysioNet's own layout, and checks each file against
 * its published SHA-256 sum. Calling it again fetches only what is missing or wrong, and resumes an unfinished file.
 * Any other dataset is refused with the place to get it, and no connection is opened.
 */
export function downloadDataset(name: string, options: DownloadOptions = {}): Promise<DownloadResult> {
  return downloadWith(PATIENCE, name, options);
}
