import type { DatasetInfo } from "../dataset.js";
import type { EntryFile } from "../definition.js";

/** What a folder or a manifest holds. */
export interface Listing {
  files: EntryFile[];
  /** By default, all the labels and cues of its entries. */
  classes?: string[];
  /** What it says of itself. */
  facts?: Partial<Pick<DatasetInfo, "description" | "credit" | "licence">>;
  /** The longest window that every labelled span has room for; infinite if labels hold for whole recordings. */
  shortestSeconds: number;
}
