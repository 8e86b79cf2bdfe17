/** The user's own data: a BIDS folder, a folder of parcel time courses, or a manifest. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { recordedDataset } from "../assemble.js";
import { distinctSorted } from "../splits.js";
import type { Dataset } from "../dataset.js";
import type { TaskDefinition } from "../definition.js";
import { isFolder } from "../folders.js";
import { listBids } from "./bids.js";
import type { Listing } from "./listing.js";
import { listManifest } from "./manifest.js";
import { listParcelFolder } from "./parcel-folder.js";

const USUAL_WINDOW_SECONDS = 4;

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
  const onePerson = new Set(listing.files.map(({ entry }) => entry.subject)).size === 1;
  const leakage = "The groups are runs of one person, so a score says nothing about a new person.";
  const dataset = recordedDataset(
    onePerson ? { ...facts, groupKind: "run", leakage } : facts,
    `${name} (${route})`,
    listing.files,
  );
  const classes = distinctSorted(
    dataset.entries.flatMap(({ label, cues }) => (cues.length > 0 ? cues : [label])),
  );
  return { dataset, task: { description: facts.description, classes, windowSeconds: windowFor(listing) } };
}
