/** How long the quick commands take, beside a Node that does nothing. */
import { execFileSync } from "node:child_process";
import path from "node:path";
import { packagePath } from "../lib/base/package.js";
import { simulateEeg } from "../lib/datasets/simulator/simulate.js";
import { writeRecording } from "../lib/io/write.js";
import { type Benchmark, type Contender, milliseconds } from "./measure.js";

export const NEUROTOK = packagePath("dist", "bin", "neurotok.js");

function starting(name: string, args: string[]): Contender {
  return { name, run: () => milliseconds(() => execFileSync(process.execPath, args, { stdio: "ignore" })) };
}

export const START_UP: Benchmark[] = ["help", "info"].map((name) => ({
  name: `start/${name}`,
  async open(scratchFolder) {
    const file = path.join(scratchFolder, "minute.edf");
    await writeRecording(file, simulateEeg({ seconds: 60 }));
    return [
      starting("neurotok", [NEUROTOK, ...(name === "help" ? ["--help"] : ["info", file])]),
      starting("bare Node", ["--eval", "0"]),
    ];
  },
}));
