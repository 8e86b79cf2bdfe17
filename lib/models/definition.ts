/** What a classifier is made of. Ours and a user's own have this one form. */
import { z } from "zod";
import { UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { type Preset, PRESETS } from "../base/preset.js";
import type { Weights } from "../engine/weights.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import {
  checkSettings,
  COMMON_SCHEMA,
  type CommonSettings,
  type SettingChanges,
} from "../training/settings.js";
import type { Examples, WindowSet, WindowShape } from "./examples.js";
import type { FineTuning } from "./fine-tuning-settings.js";
import type { BackboneMethod, Encoder, Network } from "./network.js";

export interface ClassifierOptions {
  /** Default `quick`. */
  preset?: Preset;
  /** Default 0. */
  seed?: number;
  /** Changes to a network's training, such as `{ steps: 500 }`. */
  settings?: SettingChanges;
  /** Other subjects, on which a network chooses when to stop. */
  validation?: Examples;
  /** Where a network saves its progress, and resumes from. It is removed at the end. */
  checkpointFile?: string;
  /** The least time between two checkpoints. Default 30. */
  checkpointSeconds?: number;
  /** Leaves a pre-trained model as it is, and fits only a logistic regression to its features. */
  frozen?: boolean;
}

/** All that a classifier has learned, by name. */
export type LearnedArrays = Record<string, NdArray>;

/** The probability of each class, for each window. */
export type Predictor = (windows: WindowSet) => number[][] | Promise<number[][]>;

/** A classifier that does its own fitting. */
export interface Estimator {
  fit(
    examples: Examples,
    shape: WindowShape,
    options: ClassifierOptions,
  ): LearnedArrays | Promise<LearnedArrays>;
  /** Puts what `fit` gave to work, also when it comes from a file. */
  open(learned: LearnedArrays, shape: WindowShape): Predictor;
  /** Whether it is trained step by step, and so takes `settings`. Default false. */
  iterative?: boolean;
  /** Those whom it has learned from already, as `dataset/subject`. */
  trainedOn?: readonly string[];
}

/** Anything that classifies windows. It has a `name` and one of `features`, `network`, `backbone` and `estimator`. */
export interface ModelDefinition {
  name: string;
  /** One line, for `neurotok list`. */
  summary?: string;
  /** Changes to the usual preprocessing, which is 0.5 to 45 Hz at 200 Hz. A pre-trained model keeps its own. */
  preprocessing?: Partial<CommonSettings>;

  /** The numbers of one window, given each channel's samples. They are standardised and feed a logistic regression. */
  features?(channels: Float32Array[], shape: WindowShape): ArrayLike<number>;
  /** That regression's C, as in scikit-learn: the smaller, the stronger the penalty. Default 1. */
  inverseRegularization?: number;

  /** Declares a network's parameters for windows of one shape. An `Encoder` gets a linear head. */
  network?(weights: Weights, shape: WindowShape, preset: Preset): Encoder | Network;
  /** A network for any montage, with settings and a pre-training objective of its own. */
  backbone?: BackboneMethod;
  /** For a network or a backbone: changes to the usual fine-tuning at each preset. */
  fineTuning?: Partial<Record<Preset, Partial<FineTuning>>>;

  estimator?: Estimator;
}

const FORMS = ["features", "network", "backbone", "estimator"] as const;

const USUAL_PREPROCESSING: CommonSettings = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
};

const aFunction = z.custom((value) => typeof value === "function", "expected a function");
const anObject = z.record(z.string(), z.unknown(), "expected an object");

const SCHEMA = z.strictObject({
  name: z.string().regex(/^[A-Za-z0-9][\w-]*$/, "expected letters, digits, hyphens and underscores"),
  summary: z.string().optional(),
  preprocessing: z.strictObject(COMMON_SCHEMA).partial().optional(),
  features: aFunction.optional(),
  inverseRegularization: z.number().positive().optional(),
  network: aFunction.optional(),
  backbone: z
    .looseObject({
      schema: z.looseObject({ safeParse: aFunction }, "expected a Zod schema"),
      presets: z.record(z.enum(PRESETS), anObject),
      build: aFunction,
    })
    .optional(),
  fineTuning: z.partialRecord(z.enum(PRESETS), anObject).optional(),
  estimator: z.looseObject({ fit: aFunction, open: aFunction }).optional(),
});

/** Returns `given` if it is a definition. Otherwise the error names the field that is wrong. */
export function checkDefinition(given: unknown): ModelDefinition {
  if (Object(given) !== given || Array.isArray(given) || typeof given === "function")
    throw new UsageError(
      `A model is a name, a pre-trained model or a definition such as { name, network }, and this is ${given instanceof Function ? "a function" : JSON.stringify(given)}.`,
    );
  const definition = given as ModelDefinition;
  const subject = typeof definition.name === "string" ? `The model "${definition.name}"` : "The model";
  const [issue] = SCHEMA.safeParse(given).error?.issues ?? [];
  if (issue?.code === "unrecognized_keys") {
    const known =
      issue.path.length === 0 ? ` A definition may have: ${Object.keys(SCHEMA.shape).join(", ")}.` : "";
    throw new UsageError(
      `${subject} has the unknown field "${[...issue.path, issue.keys[0]].join(".")}".${known}`,
    );
  }
  if (issue)
    throw new UsageError(
      `${subject} has a wrong field "${issue.path.join(".")}": ${issue.message.replace(/^(Invalid \w+|Too \w+): /, "")}.`,
    );
  const forms = FORMS.filter((form) => definition[form]);
  if (forms.length !== 1)
    throw new UsageError(
      `${subject} has ${forms.length > 0 ? `the fields "${forms.join('" and "')}"` : "nothing to classify with"}. Give it one of: ${FORMS.join(", ")}.`,
    );
  return definition;
}

export function definedPreprocessing({ name, preprocessing }: ModelDefinition): CommonSettings {
  return checkSettings(name, z.object(COMMON_SCHEMA), { ...USUAL_PREPROCESSING, ...preprocessing });
}
