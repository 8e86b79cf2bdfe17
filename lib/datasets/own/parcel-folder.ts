/** A plain folder of parcel time courses. */
import path from "node:path";
import { filesUnder, matching } from "../folders.js";
import { parcelEntries, statedSubject } from "../parcels.js";
import { bidsRecordings } from "./bids-layout.js";
import type { Listing } from "./listing.js";

const PARCELLATED = /parc.*\.(?:fif|fif\.gz|npy|npz|mat)$/i;
const ARRAY = /\.(?:npy|npz|mat)$/i;

/**
 * Undefined for a BIDS folder, and for one without time courses. Files that say they are parcellated are taken if
 * there are any, since a pipeline leaves other arrays beside them.
 */
export function listParcelFolder(root: string): Listing | undefined {
  if (bidsRecordings(root).length > 0) return undefined;
  const all = filesUnder(root);
  const named = matching(all, PARCELLATED);
  const files = parcelEntries(
    named.length > 0 ? named : matching(all, ARRAY),
    (found) => statedSubject(found) ?? found.folders[0] ?? path.parse(found.name).name,
  );
  return files.length > 0 ? { files, shortestSeconds: Infinity } : undefined;
}
