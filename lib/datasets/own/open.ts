/** The user's own data: a BIDS folder, a folder of parcel time courses, or a manifest. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { classesOf, groupingOf, recordedDataset } from "../assemble.js";
import type { Dataset } from "../dataset.js";
import { type TaskDefinition, USUAL_WINDOW_SECONDS } from "../definition.js";
import { isFolder } from "../folders.js";
import { listBids } from "./bids.js";
import type { Listing } from "./listing.js";
import { listManifest } from "./manifest.js";
import { listParcelFolder } from "./parcel-folder.js";

/** The usual length, or what fits in the shortest labelled span: whole seconds where it has any. */
function windowFor({ shortestSeconds }: Listing): number {
  return Math.min(USUAL_WINDOW_SECONDS, Math.floor(shortestSeconds) || shortestSeconds);
}

function listPlace(place: string): { name: string; route: string; listing: Listing } {
  const { base, name: stem } = path.parse(place);
  if (!isFolder(place)) return { name: stem, route: "manifest", listing: listManifest(place) };
  const parcels = listParcelFolder(place);
  return { name: base, route: parcels ? "parcel time courses" : "BIDS", listing: parcels ?? listBids(place) };
}

/** Neither the dataset's name nor its origin says where it lies, since both end up in figures and results. */
export async function openOwnData(place: string): Promise<{ dataset: Dataset; task: TaskDefinition }> {
  if (!fs.existsSync(place))
    throw new InputError(
      `There is no folder or file ${place}. Give a BIDS folder, a manifest, or a name from "neurotok list".`,
    );
  const { name, route, listing } = listPlace(path.resolve(place));
  const facts = {
    name,
    description: `Your own recordings (${route})`,
    credit: "Not stated",
    licence: "Not stated",
    url: "",
    ...listing.facts,
  };
  const grouping = groupingOf(listing.files.map(({ entry }) => entry));
  const dataset = recordedDataset({ ...facts, ...grouping }, `${name} (${route})`, listing.files);
  const classes = classesOf(dataset.entries);
  return { dataset, task: { description: facts.description, classes, windowSeconds: windowFor(listing) } };
}
