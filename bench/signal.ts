/** Signal processing on an hour of 64 channels at 256 Hz. Both sides use one thread, and take the channels one by one. */
import path from "node:path";
import { readRecording } from "../lib/io/read.js";
import { writeRecording } from "../lib/io/write.js";
import { butterworth, filterZeroPhase } from "../lib/signal/filters.js";
import { preprocess, type Preprocessing } from "../lib/signal/preprocess.js";
import { resample } from "../lib/signal/resample.js";
import { loadSource } from "../lib/signal/source.js";
import { multitaper, stft, welch } from "../lib/signal/spectra.js";
import { type Benchmark, type Contender, milliseconds } from "./measure.js";
import { noiseSource } from "./noise.js";
import { pythonContender, pythonWith } from "./python.js";

const rateHz = 256;
const PREPROCESSING: Preprocessing = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
};

/** Each with the library that test/oracles/signal_bench.py uses for the same. */
const OPERATIONS: Record<string, [string, (samples: Float32Array) => unknown]> = {
  "band-pass": [
    "SciPy",
    (samples) => filterZeroPhase(butterworth({ order: 3, rateHz, lowHz: 0.5, highHz: 45 }), samples),
  ],
  resample: ["SciPy", (samples) => resample(samples, rateHz, 200)],
  welch: ["SciPy", (samples) => welch(samples, { rateHz })],
  stft: ["SciPy", (samples) => stft(samples, { rateHz, frameSeconds: 1 })],
  multitaper: ["MNE", (samples) => multitaper(samples, { rateHz })],
};

function peers(name: string, args: string[]): Contender[] {
  const python = pythonWith("mne");
  const env = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  return python ? [pythonContender({ name, python, script: "signal_bench.py", args, request: "" }, env)] : [];
}

export const SIGNAL: Benchmark[] = [
  ...Object.entries(OPERATIONS).map(([name, [library, operation]]) => ({
    name: `signal/${name}`,
    async open(): Promise<Contender[]> {
      const { channels } = loadSource(noiseSource(64, 1));
      const run = (): Promise<number> => milliseconds(() => channels.forEach(({ data }) => operation(data)));
      return [{ name: "neurotok", run }, ...peers(library, [name])];
    },
  })),
  {
    name: "signal/preprocess-edf",
    async open(scratchFolder) {
      const file = path.join(scratchFolder, "hour.edf");
      await writeRecording(file, noiseSource(64, 1));
      const run = (): Promise<number> =>
        milliseconds(async () => preprocess(await readRecording(file), PREPROCESSING));
      return [{ name: "neurotok", run }, ...peers("MNE", ["preprocess-edf", file])];
    },
  },
];
