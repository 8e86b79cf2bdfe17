/** From the description of a table's line to how its models are trained. */
import { type JobTools, modelDefinition, type SettingChanges, type Tokenizer, UsageError } from "neurotok";
import { type ComparedModel, type Corpus, type PretrainingPlan, sharedTokenizer } from "neurotok/evaluation";
import { labram, tfm } from "neurotok/nn";
import type { Repeat } from "./protocol.js";

/** The task's own dataset, that and the others, or only the others. */
export type Source = "single" | "multiple" | "others";

export interface TableModel {
  /** A backbone, `labram-tfm`, or a classifier that is not pre-trained. */
  model: string;
  /** What the tokenizer is trained on. Default `single`. */
  source?: Source;
  /** What the backbone is pre-trained on, if that is something else. */
  pretraining?: Source | "none";
  tokenizer?: SettingChanges;
  backbone?: SettingChanges;
}

/** Which tokenizer each pre-trained model needs. */
const TOKENIZERS: Record<string, string | null> = {
  tfm: "tfm",
  "biot-tfm": "tfm",
  "labram-tfm": "tfm",
  labram: "labram",
  biot: null,
};

/** Steps at `quick`, the same for every model. */
export const QUICK_STEPS = { tokenizer: 200, backbone: 30, classifier: 80 };

/** The longest example that the paper's tokenizers take whole, outside its ear-EEG study. */
const LONGEST_WINDOW_SECONDS = 10;

/** `length` times the steps of `quick` here, or those of the model's own small preset. */
function lengthOf(
  { preset, length }: Repeat,
  stage: "tokenizer" | "backbone",
  small: object,
): SettingChanges {
  const steps = { quick: QUICK_STEPS[stage], small: (small as SettingChanges).steps, paper: null }[preset];
  return typeof steps === "number" ? { steps: Math.ceil(length * steps) } : {};
}

const backboneOf = ({ model }: TableModel): string => (model === "labram-tfm" ? "labram" : model);

function corporaOf({ corpora: own, others, task }: Repeat, source: Source | "none"): Corpus[] {
  if ((source === "multiple" || source === "others") && others.length === 0)
    throw new UsageError(`corpora has no dataset without subjects of ${task.name}. Add a task from another.`);
  const corpora = { single: own, multiple: [...own, ...others], others, none: [] }[source];
  return corpora.toSorted((a, b) => (a.dataset.name < b.dataset.name ? -1 : 1));
}

function tokenizerPlan(
  repeat: Repeat,
  { model, source = "single", tokenizer }: TableModel,
): PretrainingPlan["tokenizer"] {
  const name = TOKENIZERS[model];
  if (!name) return undefined;
  const atPaper = repeat.preset === "paper";
  const whole = { windowSeconds: Math.min(repeat.task.windowSeconds, LONGEST_WINDOW_SECONDS) };
  const sizes =
    name === "tfm"
      ? atPaper && source === "single" && whole
      : !atPaper && { codes: repeat.preset === "quick" ? 128 : 256 };
  const settings = {
    ...lengthOf(repeat, "tokenizer", (name === "tfm" ? tfm : labram).presets.small),
    ...sizes,
    ...tokenizer,
  };
  return { name, settings, corpora: corporaOf(repeat, source) };
}

/** The tokenizer of a model that has one. */
export function tokenizerOf(tools: JobTools, repeat: Repeat, model: TableModel): Promise<Tokenizer> {
  return sharedTokenizer(tools, { ...repeat, ...tokenizerPlan(repeat, model)! });
}

export function pretrainingOf(repeat: Repeat, model: TableModel): PretrainingPlan {
  const { source = "single", pretraining = source } = model;
  const { presets } = modelDefinition(backboneOf(model)).backbone!;
  return {
    settings: { ...lengthOf(repeat, "backbone", presets.small), ...model.backbone },
    corpora: corporaOf(repeat, pretraining),
    tokenizer: tokenizerPlan(repeat, model),
  };
}

export function comparedModel(repeat: Repeat, described: TableModel): ComparedModel {
  const { model } = described;
  if (!(model in TOKENIZERS)) return { model };
  return { model: backboneOf(described), pretraining: pretrainingOf(repeat, described) };
}
