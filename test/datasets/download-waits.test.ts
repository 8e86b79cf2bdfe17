import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, test, vi } from "vitest";
import { downloadDataset } from "../../lib/datasets/download/index.js";
import { scratchFolder } from "../support/scratch.js";
import { serve, startMirror } from "./download-server.js";

vi.mock("node:timers/promises", async (original) => ({ ...(await original()), setTimeout: vi.fn() }));
beforeEach(() => void sleep.mockClear());

const scratch = scratchFolder();
const FILE = "Subject00_1.edf";
const waitsMs = () => sleep.mock.calls.map(([ms]) => ms);

async function download(folder, fault) {
  const mirror = await startMirror("eegmat/1.0.0", [FILE], { [FILE]: fault });
  return downloadDataset("eegmat", { dataFolder: scratch(folder), mirror: mirror.url });
}

test("waits double, and end after six tries", async () => {
  await expect(download("busy", ({ response }) => response.writeHead(503).end())).rejects.toThrow(
    /after 6 tries/,
  );
  expect(waitsMs()).toEqual([500, 1000, 2000, 4000, 8000]);
});

test("Retry-After is heeded, up to a minute", async () => {
  const asked = ["7", "86400", "Fri, 01 Jan 2100 00:00:00 GMT", "soon"];
  await download("asked", (exchange) =>
    exchange.before < asked.length
      ? exchange.response.writeHead(429, { "retry-after": asked[exchange.before] }).end()
      : serve(exchange),
  );
  expect(waitsMs()).toEqual([7000, 60_000, 60_000, 4000]);
});

test("a server that yields one byte each time is given up too", async () => {
  await expect(download("slow", (exchange) => serve(exchange, 1))).rejects.toThrow(/after 100 tries/);
});
