/**
 * The only code in neurotok that opens a connection. It uses `node:http` because `fetch` drops the bytes that it
 * has queued when a connection breaks, and has no setting for the time that one may stay silent.
 */
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { finished } from "node:stream";
import { InputError, messageOf, systemCode } from "../../base/errors.js";
import { PassingFault } from "./retry.js";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
export const PARTIAL_CONTENT = 206;
export const RANGE_NOT_SATISFIABLE = 416;

const REASONS: Record<string, string> = {
  ENOTFOUND: "the server's name could not be looked up",
  EAI_AGAIN: "the server's name could not be looked up",
  ENETUNREACH: "the network cannot be reached",
  EHOSTUNREACH: "the server cannot be reached",
  ETIMEDOUT: "the server did not answer",
  ECONNREFUSED: "the server refused the connection",
  ECONNRESET: "the connection broke",
  EPIPE: "the connection broke",
};

/** The server cannot supply this file, however often it is asked. It may still supply others. */
export class UnavailableFile extends InputError {
  constructor(url: URL, reason: string) {
    super(`Cannot download ${url.href}: ${reason}. Check the address, or use another --mirror.`);
  }
}

function connectionFault(url: URL, error: unknown): Error {
  if (error instanceof PassingFault) return error;
  const code = systemCode(error) ?? "";
  if (!/CERT|UNABLE_TO_VERIFY/.test(code)) return new PassingFault(REASONS[code] ?? messageOf(error).trim());
  return new InputError(
    `The certificate of ${url.host} is not trusted (${code}). If your network has its own, name it in NODE_EXTRA_CA_CERTS.`,
  );
}

function send(url: URL, fromByte: number, stallSeconds: number): Promise<IncomingMessage> {
  // Ranges and sums count the file's own bytes, so it must not be compressed on the way.
  const headers = {
    "user-agent": "neurotok",
    "accept-encoding": "identity",
    ...(fromByte > 0 && { range: `bytes=${fromByte}-` }),
  };
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const options = { headers, timeout: 1000 * stallSeconds };
    const request = (url.protocol === "https:" ? https : http).get(url, options, (answer) =>
      resolve((response = answer)),
    );
    request.on("timeout", () =>
      (response ?? request).destroy(new PassingFault(`the server was silent for ${stallSeconds} s`)),
    );
    request.on("error", (error) => reject(connectionFault(url, error)));
  });
}

/** Where a redirect leads. Undefined if that is not the web, or would give up the encryption that guards the sums. */
export function redirectTarget(from: URL, location: string | undefined): URL | undefined {
  if (!location || !URL.canParse(location, from.href)) return undefined;
  const target = new URL(location, from);
  return [from.protocol, "https:"].includes(target.protocol) && !target.username && !target.password
    ? target
    : undefined;
}

/** The header holds seconds or a date. */
function retryAfterSeconds({ headers }: IncomingMessage): number {
  const text = headers["retry-after"] ?? "";
  return /^\d+$/.test(text) ? Number(text) : (Date.parse(text) - Date.now()) / 1000 || 0;
}

/** Asks for a file from `fromByte` on. The answer's status is 200 or, if that is above 0, perhaps 206 or 416. */
export async function get(url: URL, fromByte: number, stallSeconds: number): Promise<IncomingMessage> {
  const accepted = fromByte > 0 ? [200, PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE] : [200];
  let place: URL | undefined = url;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await send(place, fromByte, stallSeconds);
    const status = response.statusCode ?? 0;
    if (accepted.includes(status)) return response;
    response.destroy();
    const reason = `the server answered ${status} ${http.STATUS_CODES[status] ?? ""}`.trim();
    if (PASSING_STATUSES.includes(status)) throw new PassingFault(reason, retryAfterSeconds(response));
    if (!REDIRECTS.includes(status)) throw new UnavailableFile(url, reason);
    place = redirectTarget(place, response.headers.location);
    if (!place) throw new UnavailableFile(url, "it redirects to an address that is invalid or less secure");
  }
  throw new UnavailableFile(url, `it redirects more than ${MAX_REDIRECTS} times`);
}

/** Hands the body to `take` piece by piece. What `take` throws ends the transfer and is passed on as it is. */
export function receive(
  url: URL,
  response: IncomingMessage,
  maxBytes: number,
  take: (piece: Buffer) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const claimed = Number(response.headers["content-length"] ?? 0);
    let received = 0;
    response.on("data", (piece: Buffer) => {
      try {
        received += piece.length;
        if (Math.max(claimed, received) > maxBytes)
          throw new UnavailableFile(url, "it is far larger than such a file can be");
        take(piece);
      } catch (error) {
        reject(error);
        response.destroy();
      }
    });
    finished(response, (error) => (error ? reject(connectionFault(url, error)) : resolve()));
  });
}
