/** Encoding a preprocessed signal with each learned tokenizer, and generating with MEG-GPT. */
import { concatenate } from "../lib/base/arrays.js";
import type { Preset } from "../lib/base/preset.js";
import type { Arrays } from "../lib/engine/session.js";
import { generate } from "../lib/models/meg-gpt/generate.js";
import { patchBatch, planWindows, type WindowSettings } from "../lib/training/windows.js";
import type { Recording } from "../lib/signal/recording.js";
import { fixedWindows } from "../lib/signal/windows.js";
import type { Tokenizer } from "../lib/tokenizers/tokenizer.js";
import { type Benchmark, milliseconds } from "./measure.js";
import { eegAt, megGptAt, untrained, untrainedTokenizer } from "./trainings.js";
import { twinPeers } from "./twin.js";

const SECONDS = { small: 120, paper: 20 };
const GENERATED_SAMPLES = { small: 500, paper: 50 };

/** The twin gets the signal as one array, or already cut into the windows that a patch model takes. */
function twinInput({ codec, settings }: Tokenizer, preprocessed: Recording): Arrays {
  const { channels } = preprocessed;
  if (!codec.network)
    return {
      signal: {
        shape: [channels.length, channels[0].samples],
        data: concatenate(channels.map(({ data }) => data)),
      },
    };
  const sizes = settings as unknown as WindowSettings;
  const [{ start, stop }] = planWindows(preprocessed, sizes, codec.network.indices).spans;
  const windows = fixedWindows(preprocessed, { windowSeconds: (stop - start) / settings.rateHz });
  const signal = {
    shape: [windows.length, channels.length, stop - start],
    data: concatenate(windows.flatMap(({ data }) => data)),
  };
  return patchBatch(
    { signal, channels: windows.map(() => channels.map(({ name }) => name)) },
    sizes.patchSamples,
    codec.network.indices,
  );
}

function encoding(name: string, model: string, preset: "small" | "paper"): Benchmark {
  return {
    name: `encode/${preset}/${name}`,
    async open(scratchFolder) {
      const tokenizer = await untrainedTokenizer(name, preset);
      const preprocessed = tokenizer.preprocess(eegAt(preset, SECONDS[preset]));
      const work = {
        ...{ model, settings: { ...tokenizer.settings, causal: true }, repeats: 1 },
        ...{ weights: tokenizer.stored.tensors as Arrays, batch: twinInput(tokenizer, preprocessed) },
      };
      return [
        { name: "neurotok", run: () => milliseconds(() => tokenizer.encodePreprocessed(preprocessed)) },
        ...(await twinPeers(scratchFolder, { ...work, work: "encode" })),
      ];
    },
  };
}

/** One sample for all of a subject's channels. */
function generation(preset: Preset & keyof typeof GENERATED_SAMPLES): Benchmark {
  return {
    name: `generate/${preset}/meg-gpt`,
    async open(scratchFolder) {
      const model = await untrained(() => megGptAt(preset));
      const [{ settings }, repeats] = [model, GENERATED_SAMPLES[preset]];
      const work = {
        model: "meg-gpt",
        work: "generate",
        settings,
        weights: model.network().weights.arrays(),
        batch: {},
        repeats,
      } as const;
      return [
        {
          name: "neurotok",
          run: async () =>
            (await milliseconds(() => generate(model, { seconds: repeats / settings.rateHz }))) / repeats,
        },
        ...(await twinPeers(scratchFolder, work)),
      ];
    },
  };
}

const TWINS = { neurorvq: "neurorvq", labram: "labram", tfm: "tfm", bandvq: "bandvq", "gru-causal": "gru" };

export const INFERENCE: Benchmark[] = (["small", "paper"] as const).flatMap((preset) => [
  ...Object.entries(TWINS).map(([name, model]) => encoding(name, model, preset)),
  generation(preset),
]);
