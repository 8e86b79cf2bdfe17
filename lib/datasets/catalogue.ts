import fs from "node:fs";
import path from "node:path";
import { choose, InputError } from "../base/errors.js";
import { infoOf, recordedDataset, simulatedDataset } from "./assemble.js";
import type { Dataset, DatasetInfo } from "./dataset.js";
import type { DatasetDefinition, SimulatedDefinition } from "./definition.js";
import { filesUnder, isFolder } from "./folders.js";
import { registeredDatasets, registeredFacts } from "./registry.js";
import { DEFINITIONS, POOLED } from "./sets/all.js";

/** The datasets that {@link openDataset} knows by name, those of `registerDataset` included. */
export function listDatasets(): DatasetInfo[] {
  return [...DEFINITIONS, ...registeredDatasets().map(registeredFacts)].map(infoOf);
}

/** Whether `name` is meant as the user's own folder or manifest. The name of a dataset never is. */
export function isOwnData(name: string): boolean {
  const isNamed = [POOLED, ...listDatasets()].some((dataset) => dataset.name === name);
  return !isNamed && (/[./\\]/.test(name) || fs.existsSync(name));
}

/** The option, else `NEUROTOK_DATA`. Without either, stand-ins are simulated. */
export function dataFolderOf({ dataFolder }: { dataFolder?: string }): string | undefined {
  if (dataFolder === "")
    throw new InputError("The data folder's name is empty. Name a folder, or leave the option out.");
  return dataFolder ?? (process.env.NEUROTOK_DATA || undefined);
}

function howToGet({ name, url, agreement }: DatasetInfo, folder: string): string {
  return agreement
    ? `Apply for ${name} at ${url} and put it into ${folder}`
    : `Download ${name} from ${url} into ${folder} ("neurotok data get ${name}" helps)`;
}

async function inDataFolder(definition: DatasetDefinition, dataFolder: string): Promise<Dataset> {
  const { name, credit, exampleFile, standIn } = definition;
  const folder = path.join(dataFolder, name);
  const otherwise = standIn ? ", or leave out --data and NEUROTOK_DATA to use simulated data" : "";
  const remedy = `${howToGet(definition, folder)}${otherwise}.`;
  if (!isFolder(dataFolder))
    throw new InputError(`There is no data folder ${dataFolder}. Check the path. ${remedy}`);
  const found = isFolder(folder) ? await definition.find(filesUnder(folder)) : [];
  if (found.length === 0)
    throw new InputError(`${folder} holds no recordings such as ${exampleFile}. ${remedy}`);
  return recordedDataset(definition, `${name} (${credit.split(",")[0]})`, found);
}

async function openOurs(
  definition: DatasetDefinition | SimulatedDefinition,
  dataFolder: string | undefined,
): Promise<Dataset> {
  const { name } = definition;
  if (dataFolder && !definition.alwaysSimulated) return inDataFolder(definition, dataFolder);
  if (definition.standIn) return simulatedDataset(definition, definition.standIn());
  throw new InputError(
    `${name} has no simulated stand-in. ${howToGet(definition, `a folder named ${name}`)}, and give the folder above that as --data or NEUROTOK_DATA.`,
  );
}

/**
 * Lists a dataset's recordings without reading them. `name` is one of {@link listDatasets}, or the path of a BIDS
 * folder or a manifest. A named set is looked for in the folder `name` within `dataFolder` or, failing that option,
 * within `NEUROTOK_DATA`. With neither, the result is its seeded, simulated stand-in, if it has one.
 * `simulated-events` is simulated in any case, and `pooled` joins our EEG sets: see `pooledCorpus`.
 */
export async function openDataset(name: string, options: { dataFolder?: string } = {}): Promise<Dataset> {
  if (isOwnData(name)) return (await (await import("./own/open.js")).openOwnData(name)).dataset;
  const dataFolder = dataFolderOf(options);
  const openers = Object.fromEntries([
    ...DEFINITIONS.map((definition) => [definition.name, () => openOurs(definition, dataFolder)]),
    [POOLED.name, async () => (await import("./pooled.js")).openPooled({ dataFolder })],
    ...registeredDatasets().map((own) => [
      own.name,
      async () => (await import("./own/registered.js")).openRegistered(own, dataFolder),
    ]),
  ]);
  return choose<() => Promise<Dataset>>("dataset", name, openers)();
}
