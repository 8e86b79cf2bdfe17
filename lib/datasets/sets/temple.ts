/** What the corpora of Temple University Hospital share. */
import { InputError } from "../../base/errors.js";
import { distinctSorted } from "../splits.js";
import type { EntryFile } from "../definition.js";
import type { FolderFile } from "../folders.js";

export const TEMPLE_TERMS = {
  licence: "Temple University's data use agreement",
  url: "https://isip.piconepress.com/projects/tuh_eeg/",
  agreement: true,
};

const VALIDATION_FRACTION = 0.2;

/** Which of two folders a file lies in. The corpora keep their split and some labels nowhere else. */
export function folderAmong<T extends string>({ file, folders }: FolderFile, names: readonly [T, T]): T {
  const found = folders.findLast((folder): folder is T => names.includes(folder as T));
  if (found) return found;
  throw new InputError(
    `${file} is in no folder named ${names.join(" or ")}. Keep the corpus's folders as they are distributed.`,
  );
}

export function officialSide(file: FolderFile): "train" | "test" {
  return folderAmong(file, ["train", "eval"]) === "train" ? "train" : "test";
}

/** Sets the last fifth of the training subjects aside. The paper gives that fraction, but not who was in it. */
export function withValidation(found: EntryFile[]): EntryFile[] {
  const train = distinctSorted(
    found.filter(({ entry }) => entry.split === "train").map(({ entry }) => entry.subject),
  );
  const validation = new Set(train.slice(train.length - Math.round(train.length * VALIDATION_FRACTION)));
  return found.map((one) =>
    one.entry.split === "train" && validation.has(one.entry.subject)
      ? { ...one, entry: { ...one.entry, split: "validation" } }
      : one,
  );
}
