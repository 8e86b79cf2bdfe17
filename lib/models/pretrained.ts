/** Pre-trained backbones: making, saving and opening them. */
import { range } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { meanOutputs } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import { train } from "../engine/train.js";
import { Weights } from "../engine/weights.js";
import {
  BACKBONE_SUFFIX,
  isPretrainedModel,
  modelDigest,
  readModel,
  writeModel,
  type ModelProvenance,
  type StoredModel,
} from "../io/model-file.js";
import type { RecordingLike } from "../signal/source.js";
import { fitModel, type TrainOptions } from "../tokenizers/fit.js";
import type { FitContext, Fitted } from "../tokenizers/method.js";
import { windowSampler } from "../tokenizers/patch/sampler.js";
import { stepsOf } from "../tokenizers/schedule.js";
import { commonSettingsOf, resolveSettings } from "../tokenizers/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { backboneMethod, backboneSettings } from "./backbones.js";
import type { Backbone, BackboneSettings } from "./network.js";

const VALIDATION_BATCHES = 8;

/** A backbone that has learned from unlabelled recordings. Get one from `pretrain` or `loadPretrained`. */
export class PretrainedModel {
  /** `neurorvq`, `labram` or `biot`. */
  readonly name: string;
  readonly settings: Readonly<BackboneSettings>;
  /** Its `subjects` include those of the tokenizer that it learned from. */
  readonly provenance: ModelProvenance;
  readonly digest: string;

  constructor(readonly stored: StoredModel) {
    this.name = stored.method.slice(0, -BACKBONE_SUFFIX.length);
    this.settings = resolveSettings(
      stored.method,
      backboneMethod(this.name).schema,
      stored.settings as BackboneSettings,
      {},
    );
    this.provenance = stored.provenance;
    this.digest = modelDigest(stored);
  }

  /** A network that starts from the pre-trained weights. Training it leaves this model as it is. `seed` starts what is added to it. */
  backbone(seed = 0): Backbone {
    const backbone = backboneMethod(this.name).build(this.settings, new Weights(seed));
    backbone.weights.load(this.stored.tensors);
    return backbone;
  }

  /** Writes a safetensors file. */
  save(file: string): void {
    writeModel(file, this.stored);
  }
}

export interface PretrainOptions extends TrainOptions {
  /** Whose ids `neurorvq` and `labram` learn to predict. They take its preparation and patch length. */
  tokenizer?: Tokenizer;
}

/** The settings that `pretrain` would use. An unknown name or an impossible value is an error. */
export function pretrainingSettings(
  name: string,
  { preset = "quick", settings = {}, tokenizer }: PretrainOptions,
): BackboneSettings {
  if (!backboneMethod(name).masked) {
    if (tokenizer) throw new UsageError(`${name} is pre-trained without a tokenizer. Leave it out.`);
    return backboneSettings(name, preset, settings);
  }
  if (!tokenizer?.codec.network)
    throw new UsageError(
      `${name} learns to predict the ids of a neurorvq or labram tokenizer. Give one (--model).`,
    );
  const { kinds, ...preparation } = commonSettingsOf(tokenizer.settings);
  const inherited = { ...preparation, patchSamples: tokenizer.settings.patchSamples };
  const clash = Object.keys(inherited).find((key) => key in settings);
  if (clash) throw new UsageError(`${name} takes ${clash} from its tokenizer. Set it there instead.`);
  return backboneSettings(name, preset, { ...inherited, kinds, ...settings });
}

async function fit(
  backbone: Backbone,
  tokenizer: Tokenizer | undefined,
  settings: BackboneSettings,
  context: FitContext,
): Promise<Fitted> {
  const { weights } = backbone;
  const { label, seed, checkpoint, onLog } = context;
  const { inputs, loss } = backbone.addPretraining(tokenizer?.codec.network);
  const [sampler, unseen] = [context.training, context.validation].map((side) =>
    side.length > 0 ? windowSampler(side, settings, backbone) : undefined,
  );
  const draw = (random: Random, from = sampler!): Arrays =>
    inputs(from.draw(settings.batchSize, random), random);
  const heldOut = unseen
    ? range(VALIDATION_BATCHES).map((i) => draw(new Random("validation", i), unseen))
    : [];
  const validation = meanOutputs((batch) => ({ validationLoss: loss(batch).loss }), weights, heldOut);
  const options = {
    ...settings,
    steps: stepsOf(settings, sampler!.windowsPerEpoch),
    coupledDecay: !tokenizer,
    seed,
    checkpoint,
    onLog,
  };
  const history = await train(
    { label, weights, loss, batch: draw, validate: validation.run },
    options,
  ).finally(validation.release);
  return { history, tensors: weights.arrays() };
}

/** Pre-trains the backbone called `name` on recordings as they were read. */
export async function pretrain(
  name: string,
  recordings: readonly RecordingLike[],
  options: PretrainOptions = {},
): Promise<PretrainedModel> {
  const { tokenizer, seed = 0 } = options;
  const settings = pretrainingSettings(name, options);
  const backbone = backboneMethod(name).build(settings, new Weights(seed));
  const fitting = { name: name + BACKBONE_SUFFIX, settings, teacher: tokenizer };
  return new PretrainedModel(
    await fitModel(
      { ...fitting, fit: (_, context) => fit(backbone, tokenizer, settings, context) },
      recordings,
      options,
    ),
  );
}

/** Opens a model file that `PretrainedModel.save` or `neurotok pretrain` wrote. */
export function loadPretrained(file: string): PretrainedModel {
  const stored = readModel(file);
  if (isPretrainedModel(stored)) return new PretrainedModel(stored);
  throw new InputError(
    `${file} is a ${stored.method} tokenizer, not a pre-trained model. Give a file that "neurotok pretrain" wrote.`,
  );
}
