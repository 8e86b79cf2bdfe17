import { InputError } from "../../base/errors.js";
import { compile, runInBatches } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { scaledFrames } from "../../signal/frames.js";
import type { Tokenizer } from "../tokenizer.js";
import { tfmModel } from "./model.js";
import { TFM_SCHEMA, windowSamplesOf } from "./settings.js";

const WINDOWS_PER_BATCH = 32;

/**
 * What the `frequency` and `waveform` paths of a `tfm` tokenizer make of segments of preprocessed signal, before they are
 * joined: [segment, frame, feature]. The segments have one length, and only the first window of each is taken.
 */
export async function tfmPaths(
  { name, stored, settings: own }: Tokenizer,
  segments: readonly Float32Array[],
): Promise<Arrays> {
  if (name !== "tfm") throw new InputError(`This is a ${name} tokenizer, and a tfm one is needed. Give one.`);
  const settings = TFM_SCHEMA.parse(own);
  if (!(segments[0]?.length >= settings.frameSamples))
    throw new InputError(
      `A frame has ${settings.frameSamples} samples. Give segments of at least that many.`,
    );
  const { weights, paths } = tfmModel(settings);
  weights.load(stored.tensors);
  const windows = segments.map((segment) => segment.subarray(0, windowSamplesOf(settings)));
  const program = compile((batch) => paths(batch), { weights });
  return runInBatches(program, { frames: scaledFrames(windows, settings).frames }, WINDOWS_PER_BATCH).finally(
    program.release,
  );
}
