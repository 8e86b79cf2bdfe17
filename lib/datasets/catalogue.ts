import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { groupBy } from "../base/arrays.js";
import { choose, InputError } from "../base/errors.js";
import { readBytes, withFileErrors } from "../base/files.js";
import { readRecording } from "../io/read.js";
import type { Dataset, DatasetDefinition, DatasetEntry, DatasetInfo, EntryInfo } from "./dataset.js";
import { EEGMAT } from "./eegmat.js";
import { EEGMMIDB } from "./eegmmidb.js";
import { simulateEeg } from "./simulator/simulate.js";

const DEFINITIONS: Record<string, DatasetDefinition> = { eegmat: EEGMAT, eegmmidb: EEGMMIDB };

/** Deep enough for a mirror of a site's own folders, and an end to any loop of links. */
const DEEPEST_FOLDER = 5;

function infoOf({ name, description, credit, licence, url }: DatasetInfo): DatasetInfo {
  return { name, description, credit, licence, url };
}

/** The datasets that {@link openDataset} knows. */
export function listDatasets(): DatasetInfo[] {
  return Object.values(DEFINITIONS).map(infoOf);
}

function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

function isFolder(place: string): boolean {
  return fs.existsSync(place) && fs.statSync(place).isDirectory();
}

function filesUnder(folder: string, depth = 0): string[] {
  return withFileErrors("read", folder, () => fs.readdirSync(folder)).flatMap((name) => {
    const place = path.join(folder, name);
    if (!isFolder(place)) return [place];
    return depth < DEEPEST_FOLDER && !name.startsWith(".") ? filesUnder(place, depth + 1) : [];
  });
}

function findFiles(definition: DatasetDefinition, dataFolder: string): { entry: EntryInfo; file: string }[] {
  const { name, url, exampleFile } = definition;
  const folder = path.join(dataFolder, name);
  const remedy = `Download ${name} from ${url} into ${folder}, or leave out --data and NEUROTOK_DATA to use simulated data.`;
  if (!isFolder(dataFolder))
    throw new InputError(`There is no data folder ${dataFolder}. Check the path. ${remedy}`);
  const found = (isFolder(folder) ? filesUnder(folder) : []).flatMap((file) => {
    const entry = definition.identify(path.basename(file));
    return entry ? [{ entry, file }] : [];
  });
  if (found.length === 0)
    throw new InputError(`${folder} holds no recordings such as ${exampleFile}. ${remedy}`);
  for (const [first, second] of groupBy(found, ({ entry }) => entry.id).values()) {
    if (second)
      throw new InputError(`${first.file} and ${second.file} are both ${first.entry.id}. Remove one.`);
  }
  return found.sort((a, b) => (a.entry.id < b.entry.id ? -1 : 1));
}

function subjectsOf(entries: readonly EntryInfo[]): string[] {
  return [...new Set(entries.map(({ subject }) => subject))];
}

function recordedDataset(definition: DatasetDefinition, dataFolder: string): Dataset {
  const { name, credit } = definition;
  const files = findFiles(definition, dataFolder);
  const entries = files.map(({ entry, file }): DatasetEntry => ({
    ...entry,
    load: async () => ({
      ...definition.tidy(await readRecording(file), entry),
      subject: `${name}/${entry.subject}`,
    }),
  }));
  let digest: string | undefined;
  return {
    ...infoOf(definition),
    origin: `${name} (${credit.split(",")[0]})`,
    simulated: false,
    subjects: subjectsOf(entries),
    entries,
    digest: async () =>
      (digest ??= sha256(
        JSON.stringify(files.map(({ entry, file }) => [entry.id, sha256(readBytes(file))])),
      )),
  };
}

function simulatedDataset(definition: DatasetDefinition): Dataset {
  const { name } = definition;
  const runs = definition.standIn();
  const entries = runs.map(({ entry, simulation }): DatasetEntry => {
    const subject = `${name}/${entry.subject}`;
    return {
      ...entry,
      load: async () => ({ ...simulateEeg({ ...simulation, subject, seed: entry.run }), subject }),
    };
  });
  return {
    ...infoOf(definition),
    credit: "Simulated by neurotok",
    licence: "MIT",
    origin: `SIMULATED stand-in for ${name}`,
    simulated: true,
    subjects: subjectsOf(entries),
    entries,
    digest: async () => sha256(JSON.stringify(["simulated", name, runs])),
  };
}

/**
 * Lists a dataset's recordings without reading them. They are looked for in the folder `name` within `dataFolder`
 * or, failing that option, within `NEUROTOK_DATA`. With neither, the result is the seeded, simulated stand-in.
 */
export async function openDataset(name: string, options: { dataFolder?: string } = {}): Promise<Dataset> {
  const definition = choose("dataset", name, DEFINITIONS);
  if (options.dataFolder === "")
    throw new InputError("The data folder's name is empty. Name a folder, or leave the option out.");
  const dataFolder = options.dataFolder ?? process.env.NEUROTOK_DATA;
  return dataFolder ? recordedDataset(definition, dataFolder) : simulatedDataset(definition);
}
