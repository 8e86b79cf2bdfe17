/** From the description of a table's line to how its models are trained. */
import { type JobTools, type SettingChanges, type Tokenizer, UsageError } from "neurotok";
import { type ComparedModel, type Corpus, type PretrainingPlan, sharedTokenizer } from "neurotok/evaluation";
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

/** Steps at `quick` and at `small`, the same for every model. Several hundred are trained, so these are shorter than the presets' own. */
const STEPS = { tokenizer: [200, 700], backbone: [30, 200], classifier: [80, 300] };

/** The longest example that the paper's tokenizers take whole, outside its ear-EEG study. */
const LONGEST_WINDOW_SECONDS = 10;

export function lengthOf({ preset, length }: Repeat, stage: keyof typeof STEPS): SettingChanges {
  return preset === "paper" ? {} : { steps: Math.ceil(length * STEPS[stage][preset === "quick" ? 0 : 1]) };
}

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
  const settings = { ...lengthOf(repeat, "tokenizer"), ...sizes, ...tokenizer };
  return { name, settings, corpora: corporaOf(repeat, source) };
}

/** The tokenizer of a model that has one. */
export function tokenizerOf(tools: JobTools, repeat: Repeat, model: TableModel): Promise<Tokenizer> {
  return sharedTokenizer(tools, { ...repeat, ...tokenizerPlan(repeat, model)! });
}

export function pretrainingOf(repeat: Repeat, model: TableModel): PretrainingPlan {
  const { source = "single", pretraining = source } = model;
  return {
    settings: { ...lengthOf(repeat, "backbone"), ...model.backbone },
    corpora: corporaOf(repeat, pretraining),
    tokenizer: tokenizerPlan(repeat, model),
  };
}

export function comparedModel(repeat: Repeat, described: TableModel): ComparedModel {
  const { model } = described;
  if (!(model in TOKENIZERS)) return { model };
  return { model: model === "labram-tfm" ? "labram" : model, pretraining: pretrainingOf(repeat, described) };
}
