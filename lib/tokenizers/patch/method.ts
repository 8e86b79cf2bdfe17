/** Makes a tokenization method of a patch model: its training task, and its codec. */
import { concatenate, range } from "../../base/arrays.js";
import { progressBar } from "../../base/progress.js";
import { Random } from "../../base/random.js";
import { meanSquaredError } from "../../engine/ops.js";
import { compile } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import type { Tensors } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { zScoreWindows } from "../../layers/z-score.js";
import { fitNetwork } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method, NetworkWindow } from "../method.js";
import { patchCodec } from "./codec.js";
import type { PatchModel } from "./model.js";
import { windowSampler, type WindowSampler } from "../../training/sampler.js";
import type { PatchSettings } from "./settings.js";
import { patchBatch, planWindows } from "../../training/windows.js";
import type { RecordingSource } from "../../signal/source.js";
import type { MethodDescription } from "../variant.js";

/** With fewer vectors than codes, k-means makes duplicates that are never used. */
export const INIT_VECTORS_PER_CODE = 3;
const VALIDATION_PATCHES = 1200;

/** Initialises each codebook by k-means on what the untrained encoder makes of `batches`. */
export async function initializeCodebooks(
  model: Pick<PatchModel, "weights" | "embed" | "quantizers" | "vocabularies">,
  batches: Arrays[],
  random: Random,
): Promise<void> {
  if (!model.quantizers.some((quantizer) => quantizer.initializeFrom)) return;
  const embed = compile((batch) => Object.fromEntries(model.embed(batch).entries()), {
    weights: model.weights,
  });
  // At the paper's size this takes minutes.
  const bar = progressBar("k-means initialisation", model.vocabularies.length);
  let done = 0;
  const embedded: Arrays[] = [];
  for (const batch of batches) {
    bar.update(done, `encoding batch ${embedded.length + 1} of ${batches.length}`);
    embedded.push(await embed.run(batch));
  }
  await embed.release();
  for (const [i, quantizer] of model.quantizers.entries()) {
    const data = concatenate(embedded.map((vectors) => vectors[i].data));
    const [, width] = embedded[0][i].shape;
    await quantizer.initializeFrom?.({ shape: [data.length / width, width], data }, random, () =>
      bar.update(++done),
    );
  }
  bar.finish();
}

async function fit(model: PatchModel, settings: PatchSettings, context: FitContext): Promise<Fitted> {
  const { batchSize, codes } = settings;
  const { weights, indices } = model;
  const sampler = windowSampler(context.training, settings, indices);
  const draw = (from: WindowSampler, random: Random): Arrays =>
    patchBatch(from.draw(batchSize, random), settings.patchSamples, indices);
  const drawPatches = (from: WindowSampler, patches: number, random: Random): Arrays[] =>
    range(Math.ceil(patches / (batchSize * from.windowPatches))).map(() => draw(from, random));
  const heldOut =
    context.validation.length === 0
      ? []
      : drawPatches(
          windowSampler(context.validation, settings, indices),
          VALIDATION_PATCHES,
          new Random("validation"),
        );
  const score = (batch: Tensors): Tensors => ({
    validationLoss: model.loss(batch, false).loss,
    validationError: meanSquaredError(
      zScoreWindows(model.decode({ ...batch, ...model.encode(batch) })).z,
      zScoreWindows(batch.patches).z,
    ),
  });

  async function initialize(): Promise<void> {
    if (settings.codebookInit === "random") return;
    const random = new Random(context.seed, "codebooks");
    await initializeCodebooks(model, drawPatches(sampler, INIT_VECTORS_PER_CODE * codes, random), random);
  }

  const { loss, vocabularies } = model;
  const batch = (random: Random): Arrays => draw(sampler, random);
  return fitNetwork(
    {
      weights,
      loss,
      vocabularies,
      batch,
      initialize,
      heldOut,
      score,
      windowsPerEpoch: sampler.windowsPerEpoch,
    },
    settings,
    context,
  );
}

function windowAt(
  model: PatchModel,
  settings: PatchSettings,
  signal: RecordingSource,
  channel: number,
  sample: number,
): NetworkWindow {
  const { groups, spans } = planWindows(signal.header, settings, model.indices);
  const channels = groups.find((group) => group.includes(channel))!;
  const { start, stop } = spans.find((span) => sample < span.stop)!;
  const data = concatenate(
    signal.read(channels.map((own) => ({ channel: own, start, stop }))),
  ) as Float32Array;
  const window = {
    signal: { shape: [1, channels.length, stop - start], data },
    channels: [channels.map((own) => signal.header.channels[own].name)],
  };
  return {
    channels,
    start,
    stop,
    inputs: patchBatch(window, settings.patchSamples, model.indices),
    forward(batch) {
      tap("input", batch.patches);
      const { ids, scales } = model.encode(batch);
      tap("output", model.decode({ ...batch, ids: tap("ids", ids), scales }));
    },
  };
}

/** A tokenization method for `registerTokenizer`, from its settings and a function that builds its network. */
export function patchMethod<Settings extends PatchSettings>(
  description: MethodDescription<Settings>,
  build: (settings: Settings, weights: Weights) => PatchModel,
): Method<Settings> {
  return {
    ...description,
    fit: (settings, context) => fit(build(settings, new Weights(context.seed)), settings, context),
    open(settings, tensors) {
      const model = build(settings, new Weights());
      model.weights.load(tensors);
      return { ...patchCodec(model, settings), windowAt: (...where) => windowAt(model, settings, ...where) };
    },
  };
}
