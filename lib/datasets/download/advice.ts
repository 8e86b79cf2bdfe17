/** What to tell someone who asks for a dataset that neurotok does not download. */
import { choose } from "../../base/errors.js";
import { listDatasets } from "../catalogue.js";
import type { DatasetInfo } from "../dataset.js";
import { registeredDatasets } from "../registry.js";
import { SOURCES } from "./sources.js";

/** TFM-Tokenizer uses it, but the catalogue has no reader for it. */
const IIIC: DatasetInfo = {
  name: "iiic",
  description: "Seizures and rhythmic and periodic patterns in intensive care",
  credit: "Jing et al., Neurology 100(17):e1750, 2023",
  licence: "The Brain Data Science Platform's data use agreement",
  url: "https://bdsp.io/content/bdsp-sparcnet/",
  agreement: true,
};

/** An unknown name is refused with the choices. */
export function datasetNamed(name: string): DatasetInfo {
  return choose(
    "dataset",
    name,
    Object.fromEntries([...listDatasets(), IIIC].map((info) => [info.name, info])),
  );
}

/** How to come by a dataset, in one line; undefined for one that neurotok downloads. */
export function howToObtain({ name, url, agreement, alwaysSimulated }: DatasetInfo): string | undefined {
  if (alwaysSimulated) return `${name} is simulated each time it is opened, so there is nothing to download.`;
  if (registeredDatasets().some((own) => own.name === name))
    return `${name} is your own definition, so there is nothing to download.`;
  if (Object.hasOwn(SOURCES, name)) return undefined;
  const how = agreement
    ? `${name} is given out only under an agreement. Apply at`
    : `neurotok does not download ${name}. Get it from`;
  const then =
    name === IIIC.name
      ? "list its recordings in a manifest CSV"
      : `put its files in a folder named ${name} within your data folder`;
  return `${how} ${url} and ${then}.`;
}
