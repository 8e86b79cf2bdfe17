/** Downloading an open dataset from its publisher, or from a mirror of it. */
import path from "node:path";
import { groupBy } from "../../base/arrays.js";
import { InputError, UsageError } from "../../base/errors.js";
import { writeAtomically } from "../../base/files.js";
import { progressBar } from "../../base/progress.js";
import { counted, listed } from "../../io/wording.js";
import type { DatasetInfo } from "../dataset.js";
import { datasetNamed, howToObtain } from "./advice.js";
import { unpack } from "./archive.js";
import { fileBytes, hasSum, putFile, warnOfReplaced } from "./disk.js";
import { UnavailableFile } from "./http.js";
import { PATIENCE, type Patience } from "./retry.js";
import { fileUrl, listUrl, releaseUrl, type Source, SOURCES } from "./sources.js";
import { chooseSubjects, subjectOf, subjectsIn } from "./subjects.js";
import { parseSums, type PublishedFile } from "./sums.js";
import { fetchFile, fetchList } from "./transfer.js";

/** One bad file should not hold up the rest, but this many mean a bad server. */
const MAX_UNAVAILABLE_FILES = 5;

export interface DownloadOptions {
  /** The files go into the folder with the dataset's name within this one. Default: `NEUROTOK_DATA`. */
  dataFolder?: string;
  /** Names (`S001`), numbers (`1`) and ranges (`1-5`). Default: all. */
  subjects?: readonly string[];
  /** An address with a folder for each release, as `https://physionet.org/files/` has. Default: `NEUROTOK_MIRROR`, else the publisher. */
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

function namesOf(named: Iterable<{ name: string }>): string[] {
  return Array.from(named, ({ name }) => name);
}

/** `dataFolder`, else `NEUROTOK_DATA`. */
export function requireDataFolder(dataFolder: string | undefined): string {
  const folder = dataFolder ?? process.env.NEUROTOK_DATA;
  if (folder) return folder;
  throw new UsageError("There is no data folder to download into. Name one with --data or NEUROTOK_DATA.");
}

async function alreadyRight({ name, folder }: Job, files: PublishedFile[]): Promise<Set<PublishedFile>> {
  const right = new Set<PublishedFile>();
  const present = files.filter((file) => fileBytes(path.join(folder, file.name)) !== undefined);
  if (present.length === 0) return right;
  const bar = progressBar(`Checking ${name}`, present.length);
  try {
    for (const [i, file] of present.entries()) {
      if (await hasSum(path.join(folder, file.name), file)) right.add(file);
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
    for (const [i, { name, sum, sumKind }] of files.entries()) {
      const report = (state: string): void =>
        bar.update(i - failures.size, `${path.posix.basename(name)}: ${state}`);
      try {
        const aside = await fetchFile({
          url: fileUrl(release, name),
          file: path.join(folder, name),
          sum,
          sumKind,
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

/** The shared tables come first, so that the subjects of a stopped run can already be used. */
function filesOf(source: Source, published: PublishedFile[], subjects: string[]): PublishedFile[] {
  const bySubject = groupBy(published, (file) => subjectOf(source, file)?.name);
  return [undefined, ...subjects].flatMap((subject) => bySubject.get(subject) ?? []);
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
  const { archive } = source;
  if (archive && options.subjects)
    throw new UsageError(`${name} is published as one archive. Leave out --subjects.`);
  const folder = path.join(requireDataFolder(options.dataFolder), name);
  const job = { name, folder, patience, release: releaseUrl(source, options.mirror) };

  const address = listUrl(source, options.mirror);
  const list = await fetchList(address, patience);
  const published = parseSums(source.list, new TextDecoder().decode(list), address).filter(
    (file) => source.wanted?.test(file.name) ?? true,
  );
  const everyone = subjectsIn(source, published);
  if (everyone.length === 0 && !published.some((file) => file.name === archive?.name))
    throw new UnavailableFile(address, `it lists no recordings of ${name}`);
  const chosen = options.subjects ? chooseSubjects(name, everyone, options.subjects) : everyone;
  const wanted = filesOf(source, published, namesOf(chosen));

  // The list stays with the files, so that they can be checked without a connection.
  (source.list.changes ? writeAtomically : putFile)(path.join(folder, source.list.name), list);
  const right = await alreadyRight(job, wanted);
  const missing = wanted.filter((file) => !right.has(file));
  if (missing.length > 0) await fetchAll(job, missing);
  const subjects = namesOf(
    archive
      ? subjectsIn(
          source,
          unpack({ ...source, archive }, folder).map((name) => ({ name })),
        )
      : chosen,
  );
  return { dataset, folder, subjects, downloaded: namesOf(missing), skipped: namesOf(right) };
}

/**
 * Downloads an open dataset in its publisher's layout, and checks each file against its published sum; docs/download.md
 * lists them. Calling it again fetches only what is missing or wrong, and resumes an unfinished file.
 * Any other dataset is refused with the place to get it, and no connection is opened.
 */
export function downloadDataset(name: string, options: DownloadOptions = {}): Promise<DownloadResult> {
  return downloadWith(PATIENCE, name, options);
}
