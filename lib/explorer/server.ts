/** Serves the explorer on loopback. It has a fixed list of addresses, and none of them names a file. */
import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";
import { InputError, messageOf, systemCode, UsageError } from "../base/errors.js";
import { readBytes } from "../base/files.js";
import { packagePath } from "../base/package.js";
import { seriesStyles } from "../plot/theme.js";
import { storedSeconds } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import { DOCUMENT, STYLE } from "./document.js";
import type { Description } from "./messages.js";
import { type Family, type Level, type Offer, offersFor } from "./offers.js";
import { search } from "./search.js";
import { viewOf } from "./view.js";

const HOST = "127.0.0.1";
const SCRIPTS = ["main", "draw", "figures", "grid", "places"];
const LONGEST_VIEW_SECONDS = 60;

/** No other site may frame the page or read an answer, and the page may reach no other site. */
const HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cross-Origin-Opener-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
  "Cache-Control": "no-store",
};

type Answer = { status?: number; type: string; body: string | Buffer };
type Routes = Map<string, (query: URLSearchParams) => Answer | Promise<Answer>>;

const json = (value: unknown, status = 200): Answer => ({
  status,
  type: "application/json",
  body: JSON.stringify(value),
});

function numberIn(query: URLSearchParams, name: string, least: number, most: number): number {
  const value = Number(query.get(name) || NaN);
  if (value >= least && value <= most) return value;
  throw new UsageError(`${name} must be a number from ${least} to ${most}.`);
}

function indexIn(query: URLSearchParams, name: string, count: number): number {
  return Math.floor(numberIn(query, name, 0, count - 1));
}

function describe({ header }: RecordingSource, offers: readonly Offer[]): Description {
  return {
    origin: header.origin ?? "a recording",
    seconds: header.gaps.reduce((seconds, gap) => seconds + gap.durationSeconds, storedSeconds(header)),
    channels: header.channels.map(({ name, unit }) => ({ name, unit })),
    tokenizers: offers.map(({ name, method, levels }) => ({
      name,
      color: seriesStyles([method])[0].color,
      rates: levels.map(({ bitsPerSecond }) => bitsPerSecond),
    })),
  };
}

function routesFor(source: RecordingSource, offers: readonly Offer[]): Routes {
  const description = describe(source, offers);
  function chosen(query: URLSearchParams): [Level, number] {
    const { levels } = offers[indexIn(query, "tokenizer", offers.length)];
    return [
      levels[indexIn(query, "level", levels.length)],
      indexIn(query, "channel", description.channels.length),
    ];
  }
  const routes: Routes = new Map();
  routes.set("/", () => ({ type: "text/html", body: DOCUMENT }));
  routes.set("/style.css", () => ({ type: "text/css", body: STYLE }));
  for (const name of SCRIPTS) {
    const body = readBytes(packagePath("dist", "lib", "explorer", "page", `${name}.js`));
    routes.set(`/${name}.js`, () => ({ type: "text/javascript", body }));
  }
  routes.set("/recording", () => json(description));
  routes.set("/view", async (query) => {
    const start = numberIn(query, "start", 0, description.seconds);
    return json(
      await viewOf(...chosen(query), start, numberIn(query, "seconds", 0.01, LONGEST_VIEW_SECONDS)),
    );
  });
  routes.set("/search", async (query) => {
    const [level, channel] = chosen(query);
    const [slot, id, from] = ["slot", "id", "from"].map((name) => indexIn(query, name, 2 ** 31));
    return json(await search(level, { channel, slot, id, from }));
  });
  return routes;
}

/**
 * Whether a request is the user's own or the page's. Another site can point its own name at loopback, so the host must be
 * ours too. A link from elsewhere may open the empty page, and nothing else.
 */
function isOwn({ headers, url }: http.IncomingMessage, port: number): boolean {
  const site = headers["sec-fetch-site"] ?? "none";
  return (
    [HOST, "localhost"].some((name) => headers.host === new URL(`http://${name}:${port}`).host) &&
    (headers.origin === undefined || headers.origin === `http://${headers.host}`) &&
    (site === "none" || site === "same-origin" || (url === "/" && headers["sec-fetch-dest"] === "document"))
  );
}

async function answer(request: http.IncomingMessage, routes: Routes): Promise<Answer> {
  const [address, query] = (request.url ?? "").split("?");
  const route = routes.get(address);
  if (!route) return json({ problem: "There is no such page." }, 404);
  if (request.method !== "GET") return json({ problem: "Only GET is served." }, 405);
  try {
    return await route(new URLSearchParams(query));
  } catch (error) {
    return json(
      { problem: messageOf(error) },
      error instanceof UsageError ? 400 : error instanceof InputError ? 422 : 500,
    );
  }
}

export interface Explorer {
  url: string;
  close(): void;
}

/** Shows every channel of `source` through each of `families`. With `port` 0, any free one is taken. */
export async function startExplorer(
  source: RecordingSource,
  families: readonly Family[],
  port: number,
): Promise<Explorer> {
  if (!(port >= 0 && port < 2 ** 16))
    throw new UsageError(`The port is ${port}. Choose one from 1 to 65535.`);
  const routes = routesFor(source, offersFor(families, source));
  const ownPort = (): number => (server.address() as AddressInfo).port;
  // One answer at a time: a tokenizer's programs are not made to run side by side.
  let latest = Promise.resolve(json(null));
  const server = http.createServer(async (request, response) => {
    const {
      status = 200,
      type,
      body,
    } = isOwn(request, ownPort())
      ? await (latest = latest.then(() => answer(request, routes)))
      : json({ problem: "The explorer answers only its own page." }, 403);
    response.writeHead(status, { ...HEADERS, "Content-Type": `${type}; charset=utf-8` }).end(body);
  });
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (error) {
    const reason = { EADDRINUSE: "is in use", EACCES: "is reserved" }[systemCode(error) ?? ""];
    throw reason ? new InputError(`The port ${port} ${reason}. Choose another with --port.`) : error;
  }
  return { url: `http://${HOST}:${ownPort()}/`, close: () => server.close().closeAllConnections() };
}
