/** A release's list of SHA-256 sums, which is also the list of its files. */
import { InputError } from "../../base/errors.js";
import { quoted } from "../../io/wording.js";

export const SUMS_FILE = "SHA256SUMS.txt";

export interface PublishedFile {
  /** A path within the release, with `/` between its parts. It cannot lead out of a folder on any system. */
  name: string;
  /** Hexadecimal, in lower case. */
  sha256: string;
}

/** PhysioNet writes one space after the sum. `sha256sum`, which a mirror may have used, adds another or a star. */
const LINE = /^([0-9a-f]{64}) [ *]?(?:\.\/)?(.+)$/i;
/** Leaves room for a suffix within the 255 bytes that file systems allow. */
const LONGEST_NAME_BYTES = 200;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** Windows drops a final dot or space, so those are refused along with `.` and `..`. */
function isPlainPart(part: string): boolean {
  return part !== "" && !/[\p{Cc}\\:*?"<>|]|[. ]$/u.test(part) && !WINDOWS_DEVICE.test(part);
}

/** Reads the list that was fetched from `url`. One bad line refuses it all, since the rest cannot be trusted. */
export function parseSums(text: string, url: URL): PublishedFile[] {
  const refusal = (fault: string): InputError =>
    new InputError(`${url.href} ${fault}. Check the address and the network, or use another --mirror.`);
  const files = new Map<string, PublishedFile>();
  for (const [i, line] of text.split(/\r?\n/).entries()) {
    if (line.trim() === "") continue;
    const [, sum, name] = LINE.exec(line) ?? [];
    if (!name) throw refusal(`is not a list of SHA-256 sums: line ${i + 1} reads ${quoted(line)}`);
    if (Buffer.byteLength(name) > LONGEST_NAME_BYTES || !name.split("/").every(isPlainPart)) {
      throw refusal(`lists ${quoted(name)}, which is not a plain name within the dataset's folder`);
    }
    // Names that differ only in case are one file on macOS and Windows.
    const [key, sha256] = [name.toLowerCase(), sum.toLowerCase()];
    if (files.has(key) && files.get(key)?.sha256 !== sha256)
      throw refusal(`gives two sums for ${quoted(name)}`);
    if (key !== SUMS_FILE.toLowerCase()) files.set(key, { name, sha256 });
  }
  return [...files.values()];
}
