/** A release's list of checksums, which is also the list of its files. */
import { InputError } from "../../base/errors.js";
import { quoted } from "../../io/wording.js";

/** Git's is the SHA-1 of a short header and the content. */
export type SumKind = "SHA-256" | "MD5" | "Git";

export interface PublishedFile {
  /** A path within the release, with `/` between its parts. It cannot lead out of a folder on any system. */
  name: string;
  /** Hexadecimal, in lower case. */
  sum: string;
  sumKind: SumKind;
}

/** One publisher's way of listing files. */
export interface FileList {
  /** What it is called in the dataset's folder. */
  name: string;
  sumKind: SumKind;
  /** It differs from one request to the next, so an older copy is not worth keeping. */
  changes?: boolean;
  /** Each file's path and sum, or what is wrong with the list. */
  entries(text: string): [name: string, sum: string][] | string;
}

/** PhysioNet writes one space after the sum. `sha256sum`, which a mirror may have used, adds another or a star. */
const LINE = /^([0-9a-f]{64}) [ *]?(?:\.\/)?(.+)$/i;
/** Leaves room for a suffix within the 255 bytes that file systems allow. */
const LONGEST_NAME_BYTES = 200;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

export const SHA256_SUMS: FileList = {
  name: "SHA256SUMS.txt",
  sumKind: "SHA-256",
  entries(text) {
    const lines = text.split(/\r?\n/);
    const wrong = lines.findIndex((line) => line.trim() !== "" && !LINE.test(line));
    if (wrong >= 0) return `is not a list of SHA-256 sums: line ${wrong + 1} reads ${quoted(lines[wrong])}`;
    return lines.flatMap((line) => {
      const [, sum, name] = LINE.exec(line) ?? [];
      return name ? [[name, sum]] : [];
    });
  },
};

/** Reads JSON whose array `key` has an object for each file. `pick` gives its path and sum, or nothing for a folder. */
function jsonEntries(
  key: string,
  pick: (item: Record<string, unknown>) => unknown[] | undefined,
): FileList["entries"] {
  const isEntry = (pair: unknown[]): pair is [string, string] =>
    typeof pair[0] === "string" && typeof pair[1] === "string" && /^[0-9a-f]{32,40}$/i.test(pair[1]);
  return (text) => {
    try {
      const pairs = (JSON.parse(text)[key] as Record<string, unknown>[])
        .map(pick)
        .filter((pair) => pair !== undefined);
      return pairs.every(isEntry) ? pairs : "lists a file without its name or its sum";
    } catch {
      return `is not a list of files: it begins ${quoted(text)}`;
    }
  };
}

export const GITHUB_TREE: FileList = {
  name: "tree.json",
  sumKind: "Git",
  entries: jsonEntries("tree", ({ type, path, sha }) => (type === "blob" ? [path, sha] : undefined)),
};

export const ZENODO_RECORD: FileList = {
  name: "record.json",
  sumKind: "MD5",
  // It counts its readers.
  changes: true,
  entries: jsonEntries("files", ({ key, checksum }) => [key, String(checksum).replace(/^md5:/, "")]),
};

/** Windows drops a final dot or space, so those are refused along with `.` and `..`. */
function isPlainPart(part: string): boolean {
  return part !== "" && !/[\p{Cc}\\:*?"<>|]|[. ]$/u.test(part) && !WINDOWS_DEVICE.test(part);
}

/** Reads the list that was fetched from `url`. One bad entry refuses it all, since the rest cannot be trusted. */
export function parseSums(list: FileList, text: string, url: URL): PublishedFile[] {
  const refusal = (fault: string): InputError =>
    new InputError(`${url.href} ${fault}. Check the address and the network, or use another --mirror.`);
  const files = new Map<string, PublishedFile>();
  const entries = list.entries(text);
  if (typeof entries === "string") throw refusal(entries);
  for (const [name, written] of entries) {
    if (Buffer.byteLength(name) > LONGEST_NAME_BYTES || !name.split("/").every(isPlainPart)) {
      throw refusal(`lists ${quoted(name)}, which is not a plain name within the dataset's folder`);
    }
    // Names that differ only in case are one file on macOS and Windows.
    const key = name.toLowerCase();
    const sum = written.toLowerCase();
    if (files.has(key) && files.get(key)?.sum !== sum) throw refusal(`gives two sums for ${quoted(name)}`);
    if (key !== list.name.toLowerCase()) files.set(key, { name, sum, sumKind: list.sumKind });
  }
  return [...files.values()];
}
