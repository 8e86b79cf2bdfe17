import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { onTestFinished } from "vitest";

export const sha256 = (content) => createHash("sha256").update(content).digest("hex");

/** 6,400 bytes that differ for each name and at each place, so that a misplaced piece changes the sum. */
export const contentOf = (name) =>
  Buffer.from(Array.from({ length: 100 }, (_, i) => sha256(name + i)).join(""));

/** Every file under `folder`, sorted, with `/` in its path. */
export function filesIn(folder) {
  if (!fs.existsSync(folder)) return [];
  return fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => fs.statSync(path.join(folder, name)).isFile())
    .map((name) => name.replaceAll(path.sep, "/"))
    .sort();
}

/** Answers as a server that honours Range does. With `upTo`, it sends only that many bytes and then calls `then`. */
export function serve({ response, body, from }, upTo = Infinity, then = () => response.destroy()) {
  if (from > 0 && from >= body.length) return response.writeHead(416).end();
  const rest = body.subarray(from);
  const range = from > 0 ? { "content-range": `bytes ${from}-${body.length - 1}/${body.length}` } : {};
  response.writeHead(from > 0 ? 206 : 200, { "content-length": rest.length, ...range });
  if (upTo >= rest.length) response.end(rest);
  else response.write(rest.subarray(0, upTo), then);
}

/**
 * Serves made-up files on loopback in PhysioNet's layout, until the test ends.
 * `faults[name]` answers in place of `serve`; it is also told how many requests for that file came `before`.
 */
export function startMirror(release, names, faults = {}) {
  const sums = names.map((name) => `${sha256(contentOf(name))} ${name}\n`).join("");
  const bodies = new Map([
    ...names.map((name) => [name, contentOf(name)]),
    ["SHA256SUMS.txt", Buffer.from(sums)],
  ]);
  return serveRelease(release, bodies, faults);
}

/** Serves `bodies`, a map from a path within the release to its content. */
export async function serveRelease(release, bodies, faults = {}) {
  const requests = [];
  const starts = (name) => requests.filter((request) => request.name === name).map(({ from }) => from);
  const server = http.createServer(({ url, headers }, response) => {
    const name = decodeURIComponent(url).replace(new RegExp(`^/files/${release}/`), "");
    const from = Number(/^bytes=(\d+)-$/.exec(headers.range)?.[1] ?? 0);
    const before = starts(name).length;
    requests.push({ name, from });
    if (!bodies.has(name)) return response.writeHead(404).end();
    (faults[name] ?? serve)({ response, body: bodies.get(name), from, before });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(async () => void (await close()));
  return { url: `http://127.0.0.1:${server.address().port}/files`, requests, starts, close };
}
