/** Fetching one file: resumed where it broke off, and named only once its sum is right. */
import fs from "node:fs";
import type { IncomingMessage } from "node:http";
import path from "node:path";
import { withFileErrors } from "../../base/files.js";
import { fileBytes, hasSum, setAside } from "./disk.js";
import { get, PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE, receive, UnavailableFile } from "./http.js";
import { PassingFault, type Patience, withRetries } from "./retry.js";
import type { PublishedFile } from "./sums.js";

/** Several times a four-hour CHB-MIT recording, the largest kind of file in these sets. */
const MAX_FILE_BYTES = 2 ** 30;
const MAX_LIST_BYTES = 2 ** 24;
const MAX_FETCHES = 3;
/** The list is asked for first, so a failure most likely means no network, which the user wants to hear soon. */
const LIST_TRIES = 3;

export interface Transfer extends Omit<PublishedFile, "name"> {
  url: URL;
  file: string;
  patience: Patience;
  /** Told how the transfer stands, in a few words. */
  report(state: string): void;
}

/** Fetches a list of sums into memory. */
export function fetchList(url: URL, patience: Patience): Promise<Buffer> {
  return withRetries(url, { ...patience, tries: LIST_TRIES }, async () => {
    const pieces: Buffer[] = [];
    await receive(url, await get(url, 0, patience.stallSeconds), MAX_LIST_BYTES, (piece) =>
      pieces.push(piece),
    );
    return Buffer.concat(pieces);
  });
}

/** Where in the file the body starts, and the whole file's size. Either is NaN if the server does not say. */
function extentOf({ statusCode, headers }: IncomingMessage): { start: number; total: number } {
  // A server that ignores Range sends the whole file.
  if (statusCode !== PARTIAL_CONTENT) return { start: 0, total: Number(headers["content-length"]) };
  const [, start, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(headers["content-range"] ?? "") ?? [];
  return { start: Number(start), total: Number(total) };
}

function megabytes(done: number, total: number): string {
  return `${[done, total]
    .filter(Number.isFinite)
    .map((bytes) => (bytes / 1e6).toFixed(1))
    .join(" of ")} MB`;
}

async function writeBody(
  { url, file, report }: Transfer,
  response: IncomingMessage,
  partial: string,
): Promise<void> {
  const { start, total } = extentOf(response);
  const writing = <T>(action: () => T): T => withFileErrors("write", file, action);
  writing(() => fs.mkdirSync(path.dirname(partial), { recursive: true }));
  const descriptor = writing(() => fs.openSync(partial, start > 0 ? "r+" : "w"));
  let position = start;
  try {
    await receive(url, response, MAX_FILE_BYTES - start, (piece) => {
      for (let done = 0; done < piece.length;) {
        done += writing(() => fs.writeSync(descriptor, piece, done, piece.length - done, position + done));
      }
      position += piece.length;
      report(megabytes(position, total));
    });
    writing(() => fs.fsyncSync(descriptor));
  } finally {
    fs.closeSync(descriptor);
  }
  if (position < total) throw new PassingFault("the server sent only a part of the file");
}

function discard(partial: string): void {
  withFileErrors("write", partial, () => fs.rmSync(partial, { force: true }));
}

/** One request for whatever `partial` lacks. */
async function fetchRest(transfer: Transfer, partial: string): Promise<void> {
  const held = fileBytes(partial) ?? 0;
  const response = await get(transfer.url, held, transfer.patience.stallSeconds);
  try {
    // Nothing lies past what is held: it is complete or wrong, and its sum will tell which.
    if (response.statusCode === RANGE_NOT_SATISFIABLE) return;
    if (extentOf(response).start <= held) return await writeBody(transfer, response, partial);
    discard(partial);
    throw new PassingFault("the server sent another part of the file than was asked for");
  } finally {
    response.destroy();
  }
}

/** Brings `file` to its published content. If something else had its name, returns where that is now kept. */
export async function fetchFile(transfer: Transfer): Promise<string | undefined> {
  const { url, file, sum, sumKind, patience, report } = transfer;
  // With the sum in its name, this is neither a file of the user's nor the start of another version.
  const partial = `${file}.${sum.slice(0, 8)}.partial`;
  for (let fetches = 0; fetches < MAX_FETCHES; fetches++) {
    await withRetries(url, patience, () => fetchRest(transfer, partial), {
      bytesHeld: () => fileBytes(partial) ?? 0,
      onWait: (reason) => report(`${reason}; trying again`),
    });
    if (await hasSum(partial, transfer)) {
      const aside = setAside(file);
      withFileErrors("write", file, () => fs.renameSync(partial, file));
      return aside;
    }
    discard(partial);
  }
  throw new UnavailableFile(url, `it did not match its published ${sumKind} sum in ${MAX_FETCHES} downloads`);
}
