/** Pre-trained backbones: making, saving and opening them. */
import { InputError, UsageError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { settingsForFile } from "../base/released-names.js";
import { warn } from "../base/warnings.js";
import type { Arrays } from "../engine/session.js";
import { Weights } from "../engine/weights.js";
import { BACKBONE_SUFFIX, isPretrainedModel, readModel, type StoredModel } from "../io/model-file.js";
import type { KeptRecording, SampleStore } from "../signal/corpus.js";
import { ClippingTally } from "../tokenizers/clipping.js";
import {
  fitModel,
  type TrainingRecording,
  type TrainOptions,
  type FitContext,
  type Fitted,
  opened,
} from "../training/fit.js";
import { fitNetwork, heldOutBatches } from "../training/fit-network.js";
import { tokenizerInput } from "../training/input.js";
import { windowSampler, type WindowSampler } from "../training/sampler.js";
import { loadMethod } from "../tokenizers/registry.js";
import { commonSettingsOf } from "../training/settings.js";
import { tokenRecordings } from "../tokenizers/token-rows.js";
import { Tokenizer } from "../tokenizers/tokenizer.js";
import { TrainedModel } from "../training/trained-model.js";
import { backboneMethod, backboneSettings } from "./backbones.js";
import type { ModelDefinition } from "./definition.js";
import type { WindowShape } from "./examples.js";
import type { Backbone, BackboneMethod, BackboneSettings, Pretraining } from "./network.js";
import { pretrainableDefinition, readsIds } from "./registry.js";

const VALIDATION_BATCHES = 8;

/** A backbone that has learned from unlabelled recordings. Get one from `pretrain` or `loadPretrained`. */
export class PretrainedModel extends TrainedModel<BackboneSettings> {
  private carried?: Promise<Tokenizer>;

  /** `definition` is needed for a model that is not registered. */
  constructor(
    stored: StoredModel,
    readonly definition = pretrainableDefinition(stored.method.slice(0, -BACKBONE_SUFFIX.length)),
  ) {
    super(definition.name, backboneMethod(definition) as BackboneMethod<BackboneSettings>, stored);
  }

  /**
   * A network with the pre-trained weights. Training it leaves this model as it is. `seed` initialises what is added to it.
   * A network that is tied to one montage is built for `shape`, and its tensors that then have another size are new.
   */
  backbone(seed = 0, shape?: WindowShape): Backbone {
    const backbone = backboneMethod(this.definition).build(
      this.settings,
      new Weights(seed),
      undefined,
      shape,
    );
    const { tensors } = this.stored;
    const resized = backbone.weights.parameters.filter(
      (own) =>
        this.definition.network &&
        own.name in tensors &&
        String(own.shape) !== String(tensors[own.name].shape),
    );
    if (resized.length > 0)
      warn(
        `${this.name} was pre-trained on windows of another shape, so these of its tensors are initialised anew: ${resized.map(({ name }) => name).join(", ")}.`,
      );
    backbone.weights.load({ ...tensors, ...Object.fromEntries(resized.map((own) => [own.name, own])) });
    if (!readsIds(this.definition)) return backbone;
    return { ...backbone, tokenizer: () => this.tokenizer() };
  }

  /** The tokenizer that it carries, if it reads ids. */
  tokenizer(): Promise<Tokenizer> {
    const { tokenizer: stored } = this.stored;
    if (!stored) {
      throw new InputError(
        `This ${this.name} model carries no tokenizer. If it was imported, import it again with the one that it was trained on as --model.`,
      );
    }
    return (this.carried ??= loadMethod(stored.method).then((method) => new Tokenizer(method, stored)));
  }
}

export interface PretrainOptions extends TrainOptions {
  /** Whose ids the model reads or learns to predict. The model takes its preprocessing. `biot` and a plain `network` need none. */
  tokenizer?: Tokenizer;
}

/** The settings that `pretrain` would use. An unknown name or an impossible value is an error. */
export function pretrainingSettings(
  model: string | ModelDefinition,
  { preset = "quick", settings = {}, tokenizer }: PretrainOptions,
): BackboneSettings {
  const { name } = pretrainableDefinition(model);
  const need = backboneMethod(model).tokenizer;
  if (!need) {
    if (tokenizer) throw new UsageError(`${name} is pre-trained without a tokenizer. Leave it out.`);
    return backboneSettings(model, preset, settings);
  }
  if (!tokenizer || !(need.name ? tokenizer.name === need.name : tokenizer.codec.teacher)) {
    throw new UsageError(
      `${name} learns from the ids of a ${need.name ?? "neurorvq, labram or tfm"} tokenizer. Give one (--model).`,
    );
  }
  const { kinds, ...preprocessing } = commonSettingsOf(tokenizer.settings);
  const inherited = { ...preprocessing, ...need.inherited(tokenizer.settings) };
  const clash = Object.keys(inherited).find((key) => key in settings);
  if (clash) throw new UsageError(`${name} takes ${clash} from its tokenizer. Set it there instead.`);
  return backboneSettings(model, preset, { ...inherited, kinds, ...settings });
}

/** Draws a backbone's pre-training windows from preprocessed recordings, which are encoded first if it reads ids. */
export async function pretrainingSampler(
  backbone: Backbone,
  { windowPatches, shifts = 1 }: BackboneSettings,
  recordings: KeptRecording[],
  store?: SampleStore,
): Promise<WindowSampler> {
  const sizes = { windowPatches, patchSamples: backbone.patchSamples };
  const tokenizer = await backbone.tokenizer?.();
  if (!tokenizer) return windowSampler(recordings, sizes, backbone);
  const encoded: KeptRecording[] = [];
  const clipped = new ClippingTally(tokenizer.codec);
  for (const recording of recordings)
    encoded.push(...(await tokenRecordings(tokenizer, recording, { shifts, clipped, store })));
  if (encoded.length === 0) {
    const seconds = tokenizer.codec.minimumSamples / tokenizer.settings.rateHz;
    throw new InputError(
      `No recording has ${seconds} s without a gap, which is one token. Use longer recordings.`,
    );
  }
  clipped.report("these recordings");
  return windowSampler(encoded, sizes, { ...backbone, aligned: true });
}

async function fit(
  backbone: Backbone,
  { inputs, loss }: Pretraining,
  settings: BackboneSettings & { coupledDecay?: boolean },
  context: FitContext,
): Promise<Fitted> {
  const sampler = await pretrainingSampler(backbone, settings, context.training, context.store);
  const batch = (random: Random): Arrays => inputs(sampler.draw(settings.batchSize, random), random);
  const unseen =
    context.validation.length > 0 &&
    (await pretrainingSampler(backbone, { ...settings, shifts: 1 }, context.validation, context.store));
  return fitNetwork(
    {
      ...{ weights: backbone.weights, loss, batch, windowsPerEpoch: sampler.windowsPerEpoch },
      heldOut: heldOutBatches(VALIDATION_BATCHES, unseen, (from, random) =>
        inputs(from.draw(settings.batchSize, random), random, false),
      ),
      score: (tensors) => ({ validationLoss: loss(tensors, false).loss }),
    },
    settings,
    context,
  );
}

/** A new backbone, and what a model that reads ids must store beside its own weights. */
function begin(
  definition: ModelDefinition,
  options: PretrainOptions,
): { settings: BackboneSettings; backbone: Backbone; carried?: StoredModel } {
  const { tokenizer, seed = 0 } = options;
  const method = backboneMethod(definition);
  const settings = pretrainingSettings(definition, options);
  const backbone = method.build(settings, new Weights(seed), tokenizer);
  if (method.tokenizer?.role !== "inputs") return { settings, backbone };
  return {
    settings,
    backbone: { ...backbone, tokenizer: async () => tokenizer! },
    carried: tokenizer!.stored,
  };
}

/** A network without a `backbone` is built for the channels of the first recording. */
async function withMontage(
  definition: ModelDefinition,
  first: TrainingRecording,
  options: PretrainOptions,
): Promise<PretrainOptions> {
  if (definition.backbone) return options;
  const { header } = tokenizerInput(await opened(first), pretrainingSettings(definition, options));
  return {
    ...options,
    settings: { ...options.settings, channelNames: header.channels.map(({ name }) => name) },
  };
}

/** Pre-trains a model, given by its name or definition, on recordings as they were read. */
export async function pretrain(
  model: string | ModelDefinition,
  recordings: readonly TrainingRecording[],
  options: PretrainOptions = {},
): Promise<PretrainedModel> {
  const { tokenizer } = options;
  const definition = pretrainableDefinition(model);
  const { name } = definition;
  if (recordings.length === 0)
    throw new InputError(`There are no recordings to pre-train ${name} on. Give at least one.`);
  const { settings, backbone, carried } = begin(
    definition,
    await withMontage(definition, recordings[0], options),
  );
  const { coupledDecay } = backboneMethod(definition);
  const task = backbone.addPretraining(tokenizer?.codec.teacher);
  const fitting = { name: name + BACKBONE_SUFFIX, settings, teacher: tokenizer };
  const stored = await fitModel(
    { ...fitting, fit: (_, context) => fit(backbone, task, { ...settings, coupledDecay }, context) },
    recordings,
    options,
  );
  return new PretrainedModel({ ...stored, ...(carried && { tokenizer: carried }) }, definition);
}

/** A backbone that reads the ids of `options.tokenizer`, as it is before any pre-training. */
export function withoutPretraining(
  model: string | ModelDefinition,
  options: PretrainOptions & { tokenizer: Tokenizer },
): PretrainedModel {
  const definition = pretrainableDefinition(model);
  const { settings, backbone, carried } = begin(definition, options);
  const { preset = "quick", seed = 0, tokenizer } = options;
  return new PretrainedModel(
    {
      method: definition.name + BACKBONE_SUFFIX,
      settings: settingsForFile(settings),
      provenance: {
        ...tokenizer.provenance,
        importedFrom: undefined,
        preset,
        seed,
        tokenizerDigest: tokenizer.digest,
        history: [],
      },
      tensors: backbone.weights.arrays(),
      tokenizer: carried,
    },
    definition,
  );
}

/** Opens a model file that `PretrainedModel.save` or `neurotok pretrain` wrote. */
export function loadPretrained(file: string): PretrainedModel {
  const stored = readModel(file);
  if (isPretrainedModel(stored)) return new PretrainedModel(stored);
  throw new InputError(
    `${file} is a ${stored.method} ${stored.tokenizer ? "generator" : "tokenizer"}, not a pre-trained model. Give a file that "neurotok pretrain" wrote.`,
  );
}
