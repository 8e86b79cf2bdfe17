import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Random } from "../../lib/base/random.js";
import { readSafetensors } from "../../lib/base/safetensors.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { writeRecording } from "../../lib/io/write.js";
import { readResults } from "../../lib/runner/results.js";
import { filesIn } from "../datasets/download-server.js";
import { startNeurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { eventsIn, stagedCli } from "../support/staged-cli.js";

const scratch = scratchFolder();
const KILLS = 20;

/**
 * Starts the work again and again, and ends it by each signal in turn. Most blows fall within moments of a write to
 * `progress()`, where the next write is most likely under way, and the others while it starts.
 */
async function batter(start, progress, inspect) {
  const random = new Random("kills");
  for (let kill = 0; kill < KILLS; kill++) {
    const [before, { child, ended }] = [progress(), start()];
    if (kill % 5 === 4) await sleep(random.uniform(0, 400));
    else
      await vi
        .waitUntil(() => progress() !== before, { timeout: 60_000, interval: 2 })
        .then(() => sleep(random.uniform(0, 25)));
    child.kill(["SIGKILL", "SIGINT", "SIGKILL", "SIGTERM"][kill % 4]);
    const { status, stderr } = await ended;
    expect(status, "it should not have finished yet").not.toBe(0);
    if (status !== null) expect(stderr).toMatch(/Stopped\. Run the same command again to resume\.\n$/);
    inspect();
  }
  const last = await start().ended;
  expect(last.status, last.stderr).toBe(0);
}

const checkpointsIn = (folder) =>
  filesIn(folder).flatMap((name) => (name.endsWith("checkpoint") ? path.join(folder, name) : []));

/** Changes whenever a checkpoint is written. Files come and go while it looks. */
function stampOf(folder) {
  try {
    return String(checkpointsIn(folder).map((file) => fs.statSync(file).mtimeMs));
  } catch {
    return "changing";
  }
}

const expectWholeCheckpoints = (folder) =>
  checkpointsIn(folder).forEach((file) => readSafetensors(file, "checkpoint", 1, ""));

test("a training that is killed twenty times ends with the weights of an unbroken one", async () => {
  await writeRecording(scratch("in.edf"), simulateEeg({ seconds: 30, electrodes: ["C3", "C4"] }));
  const settings = [
    "steps=1500",
    "width=32",
    "frequencyWidth=16",
    "heads=2",
    "codes=32",
    "batchSize=2",
  ].flatMap((setting) => ["--set", setting]);
  const start = (out) =>
    startNeurotok(
      ["train", scratch("in.edf"), "--tokenizer", "tfm", ...settings, "--out", scratch(out, "model")],
      { NEUROTOK_CHECKPOINT_SECONDS: "0" },
    );
  const unbroken = start("unbroken").ended;
  await batter(
    () => start("broken"),
    () => stampOf(scratch("broken")),
    () => expectWholeCheckpoints(scratch("broken")),
  );
  await unbroken;
  expect(fs.readdirSync(scratch("broken"))).toEqual(["model"]);
  expect(
    fs.readFileSync(scratch("broken", "model")).equals(fs.readFileSync(scratch("unbroken", "model"))),
  ).toBe(true);
});

test("a run that is killed twenty times ends with the rows of an unbroken one", async () => {
  const startToy = stagedCli(scratch("cli"));
  const start = (out) => {
    fs.mkdirSync(scratch(out), { recursive: true });
    return startToy(["--jobs", "1", "--set", "steps=20000", "--set", "control=."], {}, { cwd: scratch(out) });
  };
  const results = scratch("battered", "results");
  await batter(
    () => start("battered"),
    () => stampOf(results),
    () => expectWholeCheckpoints(results),
  );
  await start("calm").ended;
  expect(eventsIn(scratch("battered")).filter(([event]) => event === "resumed").length).toBeGreaterThan(
    KILLS / 5,
  );
  expect(readResults(results, "toy/staged").rows).toEqual(
    readResults(scratch("calm", "results"), "toy/staged").rows,
  );
  expect(filesIn(results).filter((name) => /partial|checkpoint/.test(name))).toEqual([]);
});

test.each(["native", "wasm"])("Ctrl-C is heard in the midst of training on the %s engine", async (engine) => {
  await writeRecording(scratch("short.edf"), simulateEeg({ seconds: 5, electrodes: ["Cz"] }));
  const args = [
    "train",
    scratch("short.edf"),
    "--tokenizer",
    "gru-causal",
    "--set",
    "steps=1000000",
    "--out",
    scratch(engine, "model"),
  ];
  const { child, ended } = startNeurotok(args, { NEUROTOK_ENGINE: engine, NEUROTOK_CHECKPOINT_SECONDS: "0" });
  onTestFinished(() => void child.kill("SIGKILL"));
  await vi.waitUntil(() => fs.existsSync(scratch(engine, "model.checkpoint")), 120_000);
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ status: 130, stderr: expect.stringContaining("again to resume") });
});
