/** The PyTorch twins as peers. */
import path from "node:path";
import { writeSafetensors } from "../lib/base/safetensors.js";
import type { Arrays } from "../lib/engine/session.js";
import type { Contender } from "./measure.js";
import { pythonWith, withBestBlas } from "./python.js";

export interface TwinWork {
  /** The twin's name, and what test/oracles/twin_bench.py is to do with it. */
  model: string;
  work: "train" | "encode" | "generate";
  settings: object;
  weights: Arrays;
  batch: Arrays;
  teacher?: Arrays;
  /** How often the work is done in one measurement. */
  repeats: number;
}

const prefixed = (prefix: string, arrays: Arrays = {}): Arrays =>
  Object.fromEntries(Object.entries(arrays).map(([name, array]) => [`${prefix}:${name}`, array]));

/** The twin with the same weights and inputs, or nothing if there is no PyTorch. */
export async function twinPeers(
  scratchFolder: string,
  { model, work, settings, weights, batch, teacher, repeats }: TwinWork,
): Promise<Contender[]> {
  const python = pythonWith("torch");
  if (!python) return [];
  const file = path.join(scratchFolder, "twin.safetensors");
  const tensors = { ...weights, ...prefixed("batch", batch), ...prefixed("teacher", teacher) };
  writeSafetensors(file, tensors, { model, settings: JSON.stringify(settings) });
  return [
    await withBestBlas(
      {
        name: "PyTorch",
        python,
        script: "twin_bench.py",
        args: [work, file],
        request: String(repeats),
      },
      scratchFolder,
    ),
  ];
}
