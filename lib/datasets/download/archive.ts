/** Unpacks the subjects' files of a dataset that is published as one zip file. */
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { fileBytes } from "../../io/bytes.js";
import { memberBytes, zipMembers } from "../../io/numpy/zip.js";
import { putFile } from "./disk.js";
import type { Source } from "./sources.js";

/** Returns the files' names. The archive's own folders are ignored, so no member can lead out of `folder`. */
export function unpack(
  { archive, subjectPattern }: Required<Pick<Source, "archive" | "subjectPattern">>,
  folder: string,
): string[] {
  const file = path.join(folder, archive.name);
  const names = zipMembers(fileBytes(file)).flatMap((member) => {
    const name = path.win32.basename(member.name);
    if (!subjectPattern.test(name)) return [];
    const content = memberBytes(member);
    putFile(path.join(folder, archive.folder, name), content.read(0, content.size));
    return [name];
  });
  if (names.length === 0)
    throw new InputError(`${file} holds none of the recordings. Check the address, or use another --mirror.`);
  return names;
}
