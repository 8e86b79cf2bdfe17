/**
 * The MEG paper's mixed model on simulated rows, from a CSV file: 7 tokenizers × 10 data sets × 612 subjects × 52
 * channels. We do all that `neurotok mixed-model` does; lme4 only reads the file and fits it by REML.
 */
import { execFileSync, spawnSync } from "node:child_process";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { range } from "../lib/base/arrays.js";
import { writeAtomically } from "../lib/base/files.js";
import { Random } from "../lib/base/random.js";
import { analyseTable } from "../lib/cli/mixed-model.js";
import { milliseconds, type Benchmark } from "./measure.js";

const MODEL = { response: "distance", fixed: "tokenizer*dataset", random: ["subject", "channel"] };
const PEER = fileURLToPath(new URL("../../test/oracles/mixed_bench.R", import.meta.url));

export function* simulatedTable(subjects: number, missingFraction: number): Generator<string> {
  const random = new Random("mixed-model");
  const channelEffects = random.normals(52, 0.3);
  yield "tokenizer,dataset,subject,channel,distance\n";
  for (const [subject, own] of random.normals(subjects, 0.5).entries()) {
    const lines = range(70).flatMap((cell) =>
      Array.from(channelEffects, (effect, channel) => {
        const distance = 5 + 0.002 * (cell % 7) + own + effect + random.normal();
        return `t${cell % 7},${Math.floor(cell / 7)},s${subject},c${channel},${distance}\n`;
      }),
    );
    yield lines.filter(() => random.uniform() >= missingFraction).join("");
  }
}

function mixedModelBenchmark(name: string, missingFraction: number): Benchmark {
  return {
    name,
    async open(scratchFolder) {
      if (spawnSync("Rscript", ["-e", "library(lme4)"]).status !== 0) {
        console.error("No Rscript with lme4 was found, so that peer is left out. Install R and lme4.");
        return [];
      }
      const file = path.join(scratchFolder, `${name}.csv`);
      // lme4 needs several gigabytes at full size, which a small machine may not have.
      writeAtomically(
        file,
        simulatedTable(Number(process.env.NEUROTOK_BENCH_SUBJECTS ?? 612), missingFraction),
      );
      return [
        { name: "neurotok", run: () => milliseconds(() => analyseTable(file, MODEL)) },
        {
          name: "lme4",
          once: true,
          run: async () => Number(execFileSync("Rscript", [PEER, file], { encoding: "utf8" })),
        },
      ];
    },
  };
}

export const mixedModels = [
  mixedModelBenchmark("mixed-model", 0),
  mixedModelBenchmark("mixed-model-missing", 0.1),
];
