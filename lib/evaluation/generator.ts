/** MEG-GPT and what it generates, cached as the models of `training.ts` are. */
import { concatenate, rowsOf } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import type { Preset } from "../base/preset.js";
import { readNpz, writeNpz } from "../io/numpy/npz.js";
import { generate, type GenerateOptions } from "../models/meg-gpt/generate.js";
import { loadMegGpt, type MegGpt, trainMegGpt } from "../models/meg-gpt/model.js";
import type { CachedWork, JobTools } from "../runner/experiment.js";
import type { Recording } from "../signal/recording.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { digestOfRecording } from "./corpus.js";

/** Trains MEG-GPT on `recordings`, which come from `work.data`, unless the cache has it. */
export async function sharedMegGpt(
  tools: JobTools,
  { name, data }: Pick<CachedWork, "name" | "data">,
  recordings: readonly Recording[],
  { tokenizer, preset, seed }: { tokenizer: Tokenizer; preset: Preset; seed: number },
): Promise<MegGpt> {
  const work = {
    name,
    stage: "pre-training" as const,
    code: `${import.meta.url}#sharedMegGpt`,
    uses: [tokenizer.name],
    data,
    samples: recordings.map(digestOfRecording).join(),
    seed,
    settings: { tokenizer: tokenizer.digest, preset },
  };
  return loadMegGpt(
    await tools.shared(work, async (file, checkpointFile) =>
      (await trainMegGpt(recordings, { tokenizer, preset, seed, checkpointFile })).save(file),
    ),
  );
}

/** The samples of each channel of each recording that `generate` gives, unless the cache has them. */
export async function sharedGeneration(
  tools: JobTools,
  { name, data }: Pick<CachedWork, "name" | "data">,
  model: MegGpt,
  options: GenerateOptions,
): Promise<Float32Array[]> {
  const work = {
    name,
    code: `${import.meta.url}#sharedGeneration`,
    uses: [model.stored.tokenizer!.method],
    data,
    samples: model.digest,
    settings: options,
  };
  const file = await tools.shared(work, async (draft) => {
    const rows = (await generate(model, options)).flatMap(({ channels }) =>
      channels.map((channel) => channel.data),
    );
    writeNpz(draft, { signal: { shape: [rows.length, rows[0].length], data: concatenate(rows) } });
  });
  return rowsOf(readNpz(file).signal as NdArray<Float32Array>);
}
