/** Reads the text files that describe a recording, however an editor saved them. */
import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { fileBytes } from "./bytes.js";
import { checkLimit } from "./limits.js";

/** For a declared code page, or for Windows-1252 if that is unknown or has proved wrong. */
function decoderFor(declared = "windows-1252"): TextDecoder {
  try {
    return /^utf/i.test(declared) ? decoderFor() : new TextDecoder(declared);
  } catch {
    return decoderFor();
  }
}

function decodeWith(decoder: TextDecoder, bytes: Uint8Array): string {
  // Without streaming, some releases of Node take Windows-1252 for Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function decode(bytes: Buffer, declaredIn: (ascii: string) => string | undefined): string {
  const start = bytes.toString("hex", 0, 2);
  if (start === "feff" || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  if (start === "fffe" || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  const body = bytes.subarray(bytes.toString("hex", 0, 3) === "efbbbf" ? 3 : 0);
  // Editors change the encoding without changing the declaration, and other text is seldom valid UTF-8 by chance.
  if (isUtf8(body)) return body.toString();
  const raw = body.toString("latin1");
  const legacy = decoderFor(declaredIn(raw));
  // A comment that another program added must not garble the lines that are UTF-8.
  return raw.replace(/[^\r\n]+/g, (text) => {
    const line = Buffer.from(text, "latin1");
    // Japanese Windows writes the micro sign in Shift JIS, and that one character decides a unit.
    return isUtf8(line) ? line.toString() : decodeWith(legacy, line).replaceAll("ƒÊV", "µV");
  });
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
