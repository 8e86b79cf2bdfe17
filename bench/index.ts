/** `npm run bench [-- --json] [-- --only NAME]` */
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Command, Option } from "commander";
import { columns, print, printJson } from "../lib/cli/print.js";
import { engineName, threadCount } from "../lib/engine/runtime.js";
import { measure, type Result } from "./measure.js";
import { mixedModels } from "./mixed-model.js";
import { prepareEdf } from "./prepare-edf.js";
import { neurorvqStep } from "./training-step.js";

const BENCHMARKS = [neurorvqStep, prepareEdf, ...mixedModels];

const { json, only } = new Command("npm run bench --")
  .option("--json", "print rows as JSON")
  .addOption(new Option("--only <name>", "run one benchmark").choices(BENCHMARKS.map(({ name }) => name)))
  .parse()
  .opts<{ json?: boolean; only?: string }>();

const scratchFolder = fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-bench-"));
const results: Result[] = [];
try {
  for (const benchmark of BENCHMARKS.filter(({ name }) => only === undefined || name === only)) {
    process.stderr.write(`Measuring ${benchmark.name}\n`);
    results.push(...(await measure(benchmark, scratchFolder)));
  }
} finally {
  fs.rmSync(scratchFolder, { recursive: true, force: true });
}

if (json) {
  printJson(results);
} else {
  const time = (median: number, spread: number): string => `${median.toFixed(1)} ± ${spread.toFixed(1)}`;
  print(
    `${os.cpus()[0].model}, ${threadCount()} threads, engine ${await engineName()}`,
    "Medians in milliseconds, ± the distance between the quartiles.",
    ...columns([
      ["benchmark", "ours", "peer", "the peer's", "times as fast"],
      ...results.map((row) => [
        row.name,
        time(row.oursMs, row.oursSpreadMs),
        row.peer,
        time(row.peerMs, row.peerSpreadMs),
        row.ratio.toFixed(2),
      ]),
    ]),
  );
}
