import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { bytesOf } from "../base/arrays.js";
import { fileBytes } from "../io/bytes.js";
import { FORMATS } from "../io/formats.js";
import { channelInfo, type Recording } from "../signal/recording.js";
import type { EntryFile } from "./definition.js";

const BLOCK_BYTES = 2 ** 24;

export function digestOfJson(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

function digestOfFile(file: string): string {
  const [bytes, hash] = [fileBytes(file), createHash("sha256")];
  for (let start = 0; start < bytes.size; start += BLOCK_BYTES)
    hash.update(bytes.read(start, Math.min(BLOCK_BYTES, bytes.size - start)));
  return hash.digest("hex");
}

/** Follows the samples and all that is said of them, but not the notes on how they were read. */
export function digestOfRecording({ channels, annotations, gaps, context }: Recording): string {
  const hash = createHash("sha256").update(
    JSON.stringify([channels.map(channelInfo), annotations, gaps, context]),
  );
  for (const { data } of channels) hash.update(bytesOf(data));
  return hash.digest("hex");
}

/** The files that hold the rest of a recording, such as the samples beside a header. */
function companionsOf(file: string): string[] {
  const { dir, name, ext } = path.parse(file);
  const format = FORMATS.find(({ extensions }) => extensions.includes(ext.toLowerCase()));
  return (format?.companions ?? []).flatMap(
    (extension) =>
      [extension, extension.toUpperCase()]
        .map((spelling) => path.join(dir, name + spelling))
        .find((companion) => fs.existsSync(companion)) ?? [],
  );
}

/** Follows the ids and the files' contents, and not where the files lie. */
export function digestOfFiles(files: readonly EntryFile[]): string {
  // Thousands of entries may share one table.
  const known = new Map<string, string>();
  const once = (file: string): string => known.get(file) ?? known.set(file, digestOfFile(file)).get(file)!;
  return digestOfJson(
    files.map(({ entry, file, sidecars = [] }) => [
      entry.id,
      ...[file, ...companionsOf(file), ...sidecars].map(once),
    ]),
  );
}
