/** `npm run bench [-- --json] [-- --only NAME] [-- --growth] [-- --full-size]` */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Command, Option } from "commander";
import { showProgressOn } from "../lib/base/progress.js";
import { onWarning } from "../lib/base/warnings.js";
import { positiveNumber } from "../lib/cli/arguments.js";
import { columns, print, printJson, roughDuration } from "../lib/cli/print.js";
import { engineName, threadCount } from "../lib/engine/runtime.js";
import { estimateFullSize } from "./full-size.js";
import { measureGrowth } from "./growth.js";
import { INFERENCE } from "./inference.js";
import { matrixRate } from "./matrix-rate.js";
import { measure, type Result } from "./measure.js";
import { mixedModels } from "./mixed-model.js";
import { SIGNAL } from "./signal.js";
import { START_UP } from "./start-up.js";
import { AGAINST_EAGER, TRAINING_STEPS } from "./training-step.js";

const BENCHMARKS = [...START_UP, ...TRAINING_STEPS, AGAINST_EAGER, ...INFERENCE, ...SIGNAL, ...mixedModels];

const command = new Command("npm run bench --")
  .option("--json", "print rows as JSON")
  .option(
    "--only <names...>",
    "benchmarks, or parts of their names between slashes, such as train/small or tfm",
  )
  .option("--rounds <n>", "measurements of each, after a warm-up", positiveNumber, 5)
  .option(
    "--growth",
    "in place of the peers: time and memory at ten times the size, and with 4 GB of recordings",
  )
  .option("--full-size", "in place of the peers: how long the papers' trainings would take")
  .addOption(new Option("--scratch <folder>").hideHelp())
  .parse();
const { json, only, rounds, growth, fullSize, scratch } = command.opts<
  { only?: string[]; scratch?: string; rounds: number } & Record<"json" | "growth" | "fullSize", boolean>
>();
const matches = (name: string, part: string): boolean => `/${name}/`.includes(`/${part}/`);
const isWanted = (name: string): boolean => only?.some((part) => matches(name, part)) ?? true;

async function show<T>(rows: T[], lines: () => string[] | Promise<string[]>): Promise<void> {
  if (json) printJson(rows);
  else
    print(
      `${os.cpus()[0].model}, ${threadCount()} threads, engine ${await engineName()}`,
      ...(await lines()),
    );
}

/** As each peer has one. What earlier benchmarks leave in the heap would slow the later. */
function inOwnProcess(name: string, scratchFolder: string): Result[] {
  const args = [
    process.argv[1],
    "--json",
    "--only",
    name,
    "--rounds",
    String(rounds),
    "--scratch",
    scratchFolder,
  ];
  return JSON.parse(
    execFileSync(process.execPath, args, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }),
  );
}

async function againstPeers(scratchFolder: string): Promise<void> {
  const unknown = only?.find((part) => !BENCHMARKS.some(({ name }) => matches(name, part)));
  if (unknown)
    command.error(
      `There is no benchmark "${unknown}". Choose among: ${BENCHMARKS.map(({ name }) => name).join(", ")}.`,
      { exitCode: 2 },
    );
  const results: Result[] = [];
  const wanted = BENCHMARKS.filter(({ name }) => isWanted(name));
  for (const benchmark of wanted) {
    if (!scratch) process.stderr.write(`Measuring ${benchmark.name}\n`);
    results.push(
      ...(wanted.length === 1
        ? await measure(benchmark, scratchFolder, Math.ceil(rounds))
        : inOwnProcess(benchmark.name, scratchFolder)),
    );
  }
  const time = (median: number, spread: number): string => `${median.toFixed(1)} ± ${spread.toFixed(1)}`;
  const percent = (share?: number): string => (share === undefined ? "" : `${Math.round(100 * share)}%`);
  await show(results, async () => [
    `It multiplies matrices at ${Math.round((await matrixRate()) / 1e6)} GFLOP/s.`,
    "Medians in milliseconds, ± the distance between the quartiles.",
    ...columns([
      [
        "benchmark",
        "ours",
        "the peer's",
        "times as fast",
        "of that rate",
        "outside the engine",
        "ready in",
        "peer",
      ],
      ...results.map((row) => [
        row.name,
        time(row.oursMs, row.oursSpreadMs),
        time(row.peerMs, row.peerSpreadMs),
        row.ratio.toFixed(2),
        percent(row.matrixShare),
        percent(row.outsideShare),
        row.readyMs?.toFixed(0) ?? "",
        row.peer,
      ]),
    ]),
  ]);
}

// Untrained models draw warnings that say nothing here.
onWarning(() => {});
showProgressOn(() => () => {});

const scratchFolder = scratch ?? fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-bench-"));
if (!scratch) process.on("exit", () => fs.rmSync(scratchFolder, { recursive: true, force: true }));
if (growth) {
  const rows = await measureGrowth(scratchFolder, isWanted);
  await show(rows, () => columns([["study", "size", "seconds", "peak MB"], ...rows.map(Object.values)]));
} else if (fullSize) {
  const rows = await estimateFullSize(isWanted);
  await show(rows, () =>
    columns([
      ["training", "channel-hours", "epochs", "steps", "time"],
      ...rows.map((row) => Object.values({ ...row, seconds: roughDuration(row.seconds) })),
    ]),
  );
} else await againstPeers(scratchFolder);
