/** `neurotok data get`. */
import path from "node:path";
import type { DatasetInfo } from "../datasets/dataset.js";
import { datasetNamed, howToObtain } from "../datasets/download/advice.js";
import { downloadDataset, requireDataFolder } from "../datasets/download/download.js";
import { SOURCES } from "../datasets/download/sources.js";
import { counted } from "../io/wording.js";
import { withLock } from "../runner/lock.js";
import { print } from "./print.js";

export interface GetDataOptions {
  data?: string;
  subjects?: string[];
  mirror?: string;
}

function terms({ licence, credit }: DatasetInfo): string[] {
  return [`Licence: ${licence}`, `Please cite: ${credit}`];
}

/** Downloads an open dataset, or says how to come by any other. */
export async function getData(name: string, { data, subjects, mirror }: GetDataOptions): Promise<void> {
  const dataset = datasetNamed(name);
  const advice = howToObtain(dataset);
  if (advice) return print(advice, ...terms(dataset));

  const dataFolder = requireDataFolder(data);
  // Two runs at once would write to the same unfinished file.
  const result = await withLock(
    path.join(dataFolder, `.${name}.lock`),
    { label: `downloading ${name}` },
    () => downloadDataset(name, { dataFolder, subjects, mirror }),
  );
  print(
    `${name}: ${counted(result.subjects.length, "subject")} in ${result.folder}`,
    `${counted(result.downloaded.length, "file")} downloaded, ${result.skipped.length} already there; all match their ${SOURCES[name].list.sumKind} sums.`,
    ...terms(dataset),
    `Source: ${dataset.url}`,
  );
}
