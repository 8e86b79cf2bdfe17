/** Reads the text files that describe a recording, however an editor saved them. */
import { fileBytes } from "../bytes.js";
import { checkLimit } from "../limits.js";

function decodeAs(encoding: string, bytes: Uint8Array, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  // Without streaming, some releases of Node take Windows-1252 for Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function decode(bytes: Buffer, declaredIn: (ascii: string) => string | undefined): string {
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return decodeAs("utf-16be", bytes, false);
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return decodeAs("utf-16le", bytes, false);
  if (bytes[0] === 0 || bytes[1] === 0) return decodeAs(bytes[0] ? "utf-16le" : "utf-16be", bytes, false);
  const body = bytes.subarray(bytes.toString("hex", 0, 3) === "efbbbf" ? 3 : 0);
  // Editors change the encoding without changing the declaration, and other text is seldom valid UTF-8 by chance.
  for (const encoding of ["utf-8", declaredIn(body.toString("latin1")) ?? "utf-8"]) {
    try {
      return decodeAs(encoding, body, true);
    } catch {
      continue;
    }
  }
  // Japanese Windows writes the micro sign in Shift JIS, and that one character decides a unit.
  return decodeAs("windows-1252", body, false).replaceAll("ƒÊV", "µV");
}

/**
 * The lines of a header, trimmed. A byte-order mark decides the encoding; then UTF-8 is tried, then the encoding
 * that `declaredIn` finds in the text, then Windows-1252.
 */
export function headerLines(
  file: string,
  declaredIn: (ascii: string) => string | undefined = () => undefined,
): string[] {
  const bytes = fileBytes(file);
  checkLimit(file, "headerBytes", bytes.size);
  // Zero bytes pad some headers, and DOS ends a text with Ctrl-Z.
  const text = decode(bytes.read(0, bytes.size), declaredIn).replaceAll("\0", "").replaceAll("\x1a", "");
  return text.split(/\r\n|\r|\n/).map((line) => line.trim());
}

/** A number in decimal or exponent notation, and NaN for any other text, empty text included. */
export function decimalIn(text: string): number {
  const value = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
