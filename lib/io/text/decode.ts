/** Turns the bytes of a text file into text, a piece at a time, whichever way it was saved. */
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import { fileBytes, type ByteSource } from "../bytes.js";
import { checkLimit } from "../limits.js";

const PIECE_BYTES = 2 ** 20;
const UTF8 = new TextDecoder("utf-8", { fatal: true });
const CODE_PAGE_NOTE =
  "The text is not UTF-8, and was read as Windows-1252. If letters look wrong, save it as UTF-8.";
const CONTROLS = /[^\t-\r\x20-\uffff]/g;

/** The encoding, if it has more than a byte for ASCII. Without a mark, the zero bytes of ASCII give it away. */
function wideEncoding(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") return "utf-32";
  if (start.startsWith("fffe")) return "utf-16le";
  if (start.startsWith("feff")) return "utf-16be";
  const zeros = [0, 0];
  head.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  if (Math.abs(zeros[0] - zeros[1]) <= head.length / 4) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function decodeNarrow(bytes: Buffer, onDoubt: () => void): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    // Unless it streams, Node 20.19 decodes Windows-1252 as Latin-1.
    const text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
    // The micro sign of Shift JIS is the one character of other code pages that changes a number's meaning.
    const mended = text.replaceAll("ƒÊV", "µV");
    if (/[^\0-\x7f\xa0µ°]/.test(mended)) onDoubt();
    return mended;
  }
}

function* narrowPieces(bytes: ByteSource, notes: string[]): Generator<string> {
  const onDoubt = (): void => void (notes.includes(CODE_PAGE_NOTE) || notes.push(CODE_PAGE_NOTE));
  for (let at = 0; at < bytes.size;) {
    const piece = bytes.read(at, Math.min(PIECE_BYTES, bytes.size - at));
    // Ending on an ASCII byte keeps every character whole.
    const whole = at + piece.length < bytes.size ? piece.findLastIndex((byte) => byte < 0x80) + 1 : 0;
    const length = whole || piece.length;
    yield decodeNarrow(piece.subarray(0, length), onDoubt);
    at += length;
  }
}

function* widePieces(bytes: ByteSource, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding);
  for (let at = 0; at < bytes.size; at += PIECE_BYTES) {
    yield decoder.decode(bytes.read(at, Math.min(PIECE_BYTES, bytes.size - at)), { stream: true });
  }
}

/** DOS ends a file with Ctrl-Z, and a recorder that loses power leaves zeros. */
function withoutPadding(piece: string): string {
  let end = piece.length;
  while (piece[end - 1] === "\0" || piece[end - 1] === "\x1a") end--;
  return piece.slice(0, end);
}

/** A tenth of random bytes are control characters. Text has a stray one at most. */
function isBinary(text: string): boolean {
  const start = text.slice(0, 4096);
  return (start.match(CONTROLS)?.length ?? 0) > 2 + start.length / 50;
}

/** The file's text in pieces of about a megabyte, without a byte-order mark. Binary content is refused. */
export function* textPieces(file: string, notes: string[] = []): Generator<string> {
  const bytes = fileBytes(file);
  const encoding = wideEncoding(bytes.read(0, Math.min(bytes.size, 1024)));
  if (encoding === "utf-32") throw new InputError(`${file} is in UTF-32. Save it as UTF-8.`);
  let ended = false;
  for (const piece of encoding ? widePieces(bytes, encoding) : narrowPieces(bytes, notes)) {
    const text = withoutPadding(piece);
    if (isBinary(text) || (ended && text !== "")) {
      throw new InputError(
        `${file} holds binary data, not text. If it is a workbook or an archive, save its table as CSV.`,
      );
    }
    ended ||= text.length < piece.length;
    yield text;
  }
}

/** The whole text of a small file in UTF-8, UTF-16 or Windows-1252. Line ends stay as they are. */
export function readText(file: string): string {
  checkLimit(file, "headerBytes", fileBytes(file).size);
  const notes: string[] = [];
  const text = [...textPieces(file, notes)].join("");
  for (const note of notes) warn(`${file}: ${note}`);
  return text;
}
