/** The user's own data: a BIDS folder, a folder of parcel time courses, or a manifest. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { classesOf, groupingOf, recordedDataset } from "../assemble.js";
import type { Dataset } from "../dataset.js";
import { type TaskDefinition, USUAL_WINDOW_SECONDS } from "../definition.js";
import { digestOfJson } from "../digest.js";
import { isFolder } from "../folders.js";
import { studyName } from "./bids-layout.js";
import { listBids } from "./bids.js";
import type { Listing } from "./listing.js";
import { listManifest } from "./manifest.js";
import { warnOfLookalikes } from "./names.js";
import { listParcelFolder } from "./parcel-folder.js";

/** The usual length, or what fits in the shortest labelled span: whole seconds where it has any. */
function windowFor({ shortestSeconds }: Listing): number {
  return Math.min(USUAL_WINDOW_SECONDS, Math.floor(shortestSeconds) || shortestSeconds);
}

function listPlace(place: string, labelColumn?: string): { name: string; route: string; listing: Listing } {
  const { base, name: stem } = path.parse(place);
  if (!isFolder(place)) return { name: stem, route: "manifest", listing: listManifest(place, labelColumn) };
  const parcels = listParcelFolder(place);
  if (!parcels) {
    const name = studyName(place);
    return {
      name,
      route: name === base ? "BIDS" : `BIDS, derivative ${base}`,
      listing: listBids(place, labelColumn),
    };
  }
  if (labelColumn !== undefined)
    throw new InputError(
      `${place} holds parcel time courses, and no table to take labels from. Write a manifest.`,
    );
  return { name: base, route: "parcel time courses", listing: parcels };
}

/** Neither the dataset's name nor its origin says where it lies, since both end up in figures and results. */
export async function openOwnData(
  place: string,
  labelColumn?: string,
): Promise<{ dataset: Dataset; task: TaskDefinition }> {
  if (!fs.existsSync(place))
    throw new InputError(
      `There is no folder or file ${place}. Give a BIDS folder, a manifest, or a name from "neurotok list".`,
    );
  const { name, route, listing } = listPlace(path.resolve(place), labelColumn);
  const facts = {
    name,
    description: `Your own recordings (${route})`,
    credit: "Not stated",
    licence: "Not stated",
    url: "",
    ...listing.facts,
  };
  const grouping = groupingOf(listing.files.map(({ entry }) => entry));
  const recorded = recordedDataset({ ...facts, ...grouping }, `${name} (${route})`, listing.files);
  // The same files under other labels are other data to a cache.
  const digest = async (): Promise<string> => digestOfJson([await recorded.digest(), labelColumn]);
  const dataset = labelColumn === undefined ? recorded : { ...recorded, digest };
  warnOfLookalikes(dataset);
  const classes = listing.classes ?? classesOf(dataset.entries);
  return { dataset, task: { description: facts.description, classes, windowSeconds: windowFor(listing) } };
}
