/** Reading an hour of 64-channel EDF at 256 Hz, band-passing it and resampling it to 200 Hz. Both sides use one thread. */
import path from "node:path";
import { readRecording } from "../lib/io/read.js";
import { writeRecording } from "../lib/io/write.js";
import { prepare, type Preparation } from "../lib/signal/prepare.js";
import { milliseconds, type Benchmark } from "./measure.js";
import { noiseSource } from "./noise.js";
import { pythonContender, pythonWith } from "./python.js";

const PREPARATION: Preparation = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
};

export const prepareEdf: Benchmark = {
  name: "prepare-edf",
  async open(scratchFolder) {
    const python = pythonWith("mne");
    if (!python) return [];
    const file = path.join(scratchFolder, "hour.edf");
    await writeRecording(file, noiseSource(64, 1));
    return [
      {
        name: "neurotok",
        run: () => milliseconds(async () => prepare(await readRecording(file), PREPARATION)),
      },
      pythonContender({ name: "MNE", python, script: "prepare_bench.py", args: [file], request: "" }),
    ];
  },
};
