/** A plain folder of parcel time courses. */
import { stemOf } from "../../io/companions.js";
import { fetchedAmong } from "../annex.js";
import { filesUnder, type FolderFile, matching } from "../folders.js";
import { parcelEntries, statedSubject } from "../parcels.js";
import { bidsRecordings } from "./bids-layout.js";
import type { Listing } from "./listing.js";
import { withoutRun } from "./names.js";

const PARCELLATED = /parc.*\.(?:fif|npy|npz|mat)(?:\.gz)?$/i;
const ARRAY = /\.(?:npy|npz|mat)(?:\.gz)?$/i;
const NUMBERED_SUBJECT = /(?<![a-z])sub(?:j|ject)?[-_]?\d+/i;

/** The runs and sessions of one person are one subject, wherever in the path they are numbered. */
function subjectOf(found: FolderFile): string {
  const stem = stemOf(found.name);
  const ofRuns = [...found.folders, stem].filter((name) => withoutRun(name) !== name);
  const folders = found.folders.map(withoutRun).filter(Boolean);
  return (
    statedSubject(found) ??
    NUMBERED_SUBJECT.exec(ofRuns.join("/"))?.[0] ??
    folders.find((name) => NUMBERED_SUBJECT.test(name)) ??
    folders[0] ??
    (withoutRun(stem) || stem)
  );
}

/**
 * Undefined for a BIDS folder, and for one without time courses. Files that say they are parcellated are taken if
 * there are any, since a pipeline leaves other arrays beside them.
 */
export function listParcelFolder(root: string): Listing | undefined {
  if (bidsRecordings(root).length > 0) return undefined;
  const all = filesUnder(root);
  const named = matching(all, PARCELLATED);
  const files = parcelEntries(fetchedAmong(named.length > 0 ? named : matching(all, ARRAY)), subjectOf);
  return files.length > 0 ? { files, shortestSeconds: Infinity } : undefined;
}
