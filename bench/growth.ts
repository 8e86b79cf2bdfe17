/** How time and memory grow with the job. Each measurement is one command, as a user would give it, on simulated noise. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { range } from "../lib/base/arrays.js";
import { writeRecording } from "../lib/io/write.js";
import { milliseconds } from "./measure.js";
import { noiseSource } from "./noise.js";
import { NEUROTOK } from "./start-up.js";

export interface Growth {
  name: string;
  size: string;
  seconds: number;
  peakMegabytes: number;
}

interface Study {
  name: string;
  /** Of what `unit` names. */
  sizes: number[];
  unit: string;
  /** Writes its files into `folder`, and returns the command's arguments. */
  preprocess(size: number, folder: string): Promise<string[]>;
}

const REPORTER = `data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))`;

/** `subjects` files of 32-bit floats at 200 Hz, which is the rate that `tfm` preprocesses them at. */
async function training(
  folder: string,
  subjects: number,
  channels: number,
  hours: number,
  steps: number,
): Promise<string[]> {
  for (const subject of range(subjects))
    await writeRecording(path.join(folder, "in", `${subject}.npz`), noiseSource(channels, hours, 200));
  return [
    "train",
    path.join(folder, "in"),
    "--tokenizer",
    "tfm",
    "--set",
    `steps=${steps}`,
    "--out",
    path.join(folder, "model"),
  ];
}

const STUDIES: Study[] = [
  {
    name: "length",
    sizes: [0.5, 5],
    unit: "hours of 23 channels, encoded at 52 bits",
    async preprocess(hours, folder) {
      await writeRecording(path.join(folder, "long.edf"), noiseSource(23, hours));
      return [
        "encode",
        path.join(folder, "long.edf"),
        "--bits-per-second",
        "52",
        "--out",
        path.join(folder, "tokens.npz"),
      ];
    },
  },
  {
    name: "subjects",
    sizes: [4, 40],
    unit: "subjects, 25 steps for each",
    preprocess: (count, folder) => training(folder, count, 19, 0.25, 25 * count),
  },
  {
    name: "steps",
    sizes: [1000, 10_000],
    unit: "steps",
    preprocess: (steps, folder) => training(folder, 1, 19, 0.1, steps),
  },
  {
    name: "corpus",
    sizes: [4],
    unit: "GB of recordings, 500 steps",
    preprocess: (gigabytes, folder) =>
      training(folder, Math.ceil((gigabytes * 1e9) / (4 * 32 * 200 * 3600)), 32, 1, 500),
  },
];

export async function measureGrowth(
  scratchFolder: string,
  isWanted: (name: string) => boolean,
): Promise<Growth[]> {
  const rows: Growth[] = [];
  for (const { name, sizes, unit, preprocess } of STUDIES.filter((study) => isWanted(study.name))) {
    for (const size of sizes) {
      const folder = fs.mkdtempSync(path.join(scratchFolder, name));
      const args = ["--import", REPORTER, NEUROTOK, ...(await preprocess(size, folder))];
      let printed = "";
      const time = await milliseconds(
        () => (printed = execFileSync(process.execPath, args, { encoding: "utf8" })),
      );
      rows.push({
        name,
        size: `${size} ${unit}`,
        seconds: time / 1000,
        peakMegabytes: (1024 * Number(printed.trim().split("\n").at(-1))) / 1e6,
      });
      fs.rmSync(folder, { recursive: true });
    }
  }
  return rows;
}
