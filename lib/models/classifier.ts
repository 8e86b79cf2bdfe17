/** Trains any model on labelled windows, and keeps the result. */
import { z } from "zod";
import { InputError, UsageError } from "../base/errors.js";
import { settingsForFile } from "../base/released-names.js";
import { BACKBONE_SUFFIX, type ModelProvenance, readModel, type StoredModel } from "../io/model-file.js";
import type { RecordingContext } from "../signal/context.js";
import { COMMON_SCHEMA, type CommonSettings, commonSettingsOf, count } from "../training/settings.js";
import { TrainedModel } from "../training/trained-model.js";
import { backboneSettings } from "./backbones.js";
import type { ClassifierOptions, Estimator, ModelDefinition, Predictor } from "./definition.js";
import { digestOfExamples, type Examples, preprocessingIn, type WindowShape } from "./examples.js";
import { fineTuningFromFile, fineTuningSettings } from "./fine-tuning-settings.js";
import { diagnose, type Diagnosis } from "./learned.js";
import { isNetwork, type ModelLike, preprocessingOf, resolveModel } from "./model.js";
import { networkEstimator, type NetworkModel } from "./network-classifier.js";
import { PretrainedModel } from "./pretrained.js";
import { listModels, modelDefinition } from "./registry.js";
import { featureRegression, frozenRegression } from "./regression.js";

export interface Classifier {
  name: string;
  /** Everyone whom it learned from, in pre-training too, or who chose its weights, as `dataset/subject`. */
  trainedOn: string[];
  /** The probability of each class, for each example. */
  predict(examples: Examples): Promise<number[][]>;
}

/** The windows that a classifier takes, and what its model needs to be built again. */
export interface ClassifierSettings extends CommonSettings, WindowShape {
  context?: RecordingContext;
  /** The settings of its backbone and of its fine-tuning, where it has those. */
  backbone?: Record<string, unknown>;
  fineTuning?: Record<string, unknown>;
  frozen: boolean;
}

const CLASSIFIER_SUFFIX = "-classifier";

const someSettings = z.record(z.string(), z.unknown()).optional();
const SCHEMA: z.ZodType<ClassifierSettings> = z.object({
  ...COMMON_SCHEMA,
  channels: z.array(z.string()).min(1),
  samples: count(1e9),
  classes: z.array(z.string()).min(2),
  context: someSettings,
  backbone: someSettings,
  fineTuning: someSettings,
  frozen: z.boolean(),
});

function estimatorOf(model: NetworkModel, { frozen, fineTuning }: ClassifierSettings): Estimator {
  const { definition } = model;
  if (frozen) return frozenRegression(model);
  if (definition.features) return featureRegression(definition);
  if (definition.estimator) return definition.estimator;
  return networkEstimator(model, fineTuningFromFile(fineTuning!));
}

function checkLayout(name: string, settings: ClassifierSettings, given: Examples): void {
  const layoutOf = (
    { channels, samples, classes, context }: Examples | ClassifierSettings,
    preprocessing: CommonSettings,
  ): string => JSON.stringify([channels, samples, classes, commonSettingsOf(preprocessing), context]);
  if (layoutOf(given, preprocessingIn(given)) !== layoutOf(settings, settings))
    throw new InputError(
      `These examples are not what ${name} takes: their preprocessing, channels, classes or context differ. Get them from examplesFor.`,
    );
}

/** A model that has learned a task. Get one from `trainClassifier` or `loadClassifier`. */
export class TrainedClassifier extends TrainedModel<ClassifierSettings> implements Classifier {
  readonly trainedOn: string[];
  /** False if it did not fit its training windows, named one class for everything, or was not above chance on validation subjects. */
  readonly learned: boolean;
  /** The scores behind `learned`, and what went wrong. */
  readonly diagnosis: Diagnosis;
  /** As `predict`, for windows without labels that are known to fit. */
  readonly predictWindows: Predictor;

  constructor(definition: ModelDefinition, stored: StoredModel) {
    super(definition.name, { schema: SCHEMA, presets: { quick: {}, small: {}, paper: {} } }, stored);
    const { subjects, validationSubjects, diagnosis } = this.provenance as ModelProvenance & {
      diagnosis: Diagnosis;
    };
    this.trainedOn = [...new Set([...subjects, ...validationSubjects])];
    this.diagnosis = diagnosis;
    this.learned = diagnosis.problem === undefined;
    // Its tensors include all of the backbone's, so it is the pre-trained model that it would be built from.
    const { backbone: settings } = this.settings;
    const pretrained =
      settings &&
      new PretrainedModel({ ...stored, method: definition.name + BACKBONE_SUFFIX, settings }, definition);
    this.predictWindows = estimatorOf(
      { definition, pretrained, preset: this.provenance.preset },
      this.settings,
    ).open(stored.tensors, this.settings);
  }

  /** The probability of each class, for each example. */
  readonly predict = async (examples: Examples): Promise<number[][]> => {
    checkLayout(this.name, this.settings, examples);
    return examples.items.length === 0 ? [] : this.predictWindows(examples);
  };
}

function settingsOf(model: NetworkModel, examples: Examples, options: ClassifierOptions): ClassifierSettings {
  const { definition, pretrained } = model;
  const given = pretrained ?? definition;
  const { frozen = false } = options;
  if (frozen && !pretrained)
    throw new UsageError(
      `Only a pre-trained model can be frozen, and "${definition.name}" is not one. Give the model.`,
    );
  if ((frozen || !isNetwork(given)) && Object.keys(options.settings ?? {}).length > 0)
    throw new UsageError(`A logistic regression on ${definition.name} has no settings. Leave them out.`);
  const { channels, samples, classes, context } = examples;
  const backbone = pretrained?.settings ?? model.backboneSettings;
  const fineTuned = !frozen && (definition.network ?? definition.backbone);
  return {
    ...preprocessingOf(given),
    channels,
    samples,
    classes,
    context,
    backbone: backbone && settingsForFile(backbone),
    fineTuning: fineTuned ? settingsForFile(fineTuningSettings(definition, options, examples)) : undefined,
    frozen,
  };
}

const subjectsOf = (examples?: Examples): string[] => [
  ...new Set(examples?.items.map(({ subject }) => subject)),
];

/** Trains on examples from `examplesFor`. A network that has not learned draws a warning. */
export async function trainClassifier(
  given: ModelLike,
  examples: Examples,
  options: ClassifierOptions = {},
): Promise<TrainedClassifier> {
  const { preset = "quick", seed = 0, validation } = options;
  const { definition, pretrained } = resolveModel(given);
  const model = {
    definition,
    pretrained,
    preset,
    backboneSettings: definition.backbone && backboneSettings(definition, preset),
  };
  const { name } = definition;
  const settings = settingsOf(model, examples, options);
  for (const each of [examples, validation ?? examples]) checkLayout(name, settings, each);
  if (new Set(examples.items.map(({ label }) => label)).size < 2) {
    throw new InputError(
      `The training examples for ${name} hold fewer than two classes. Put more subjects on the training side.`,
    );
  }

  const estimator = estimatorOf(model, settings);
  const learned = await estimator.fit(examples, settings, options);
  const tensors = settings.frozen ? { ...pretrained!.stored.tensors, ...learned } : learned;
  const before = [...(pretrained?.provenance.subjects ?? []), ...(estimator.trainedOn ?? [])];
  const provenance = {
    preset,
    seed,
    subjects: [...new Set([...before, ...subjectsOf(examples)])],
    validationSubjects: subjectsOf(validation),
    origins: pretrained?.provenance.origins ?? [],
    channelSeconds: (examples.items.length * examples.channels.length * examples.samples) / settings.rateHz,
    dataDigest: digestOfExamples(examples),
    tokenizerDigest: pretrained?.provenance.tokenizerDigest,
    history: [],
    diagnosis: await diagnose(name, estimator, learned, settings, examples, validation),
  };
  const tokenizer = pretrained?.stored.tokenizer;
  return new TrainedClassifier(definition, {
    method: name + CLASSIFIER_SUFFIX,
    settings,
    provenance,
    tensors,
    tokenizer,
  });
}

/** Whether a model file holds what `trainClassifier` gave. */
export function isTrainedClassifier({ method }: StoredModel): boolean {
  return method.endsWith(CLASSIFIER_SUFFIX);
}

/** Opens a file that `TrainedClassifier.save` or `neurotok classify` wrote. A model of your own must be registered, or given. */
export function loadClassifier(file: string, definition?: ModelDefinition): TrainedClassifier {
  const stored = readModel(file);
  if (!isTrainedClassifier(stored))
    throw new InputError(
      `${file} holds a ${stored.method} model, not a classifier. Give a file that "neurotok classify" wrote.`,
    );
  const name = stored.method.slice(0, -CLASSIFIER_SUFFIX.length);
  if (!definition && !listModels().some((model) => model.name === name))
    throw new InputError(
      `${file} holds the model "${name}", which is not one of ours. Register it first (--plugin).`,
    );
  return new TrainedClassifier(modelDefinition(definition ?? name), stored);
}
