/** From the description of a table's line to its trained models. */
import { UsageError } from "../../lib/base/errors.js";
import type { ModelLike } from "../../lib/models/model.js";
import { withoutPretraining } from "../../lib/models/pretrained.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { SettingChanges } from "../../lib/training/settings.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { sharedBackbone, sharedTokenizer, type ModelRecipe } from "../shared/models.js";
import type { Repeat } from "./protocol.js";

/** The task's own dataset, that and the others, or only the others. */
export type Source = "single" | "multiple" | "others";

export interface Entrant {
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

function recipeOf(repeat: Repeat, name: string, source: Source, settings: SettingChanges): ModelRecipe {
  const { own, others, task } = repeat;
  if (source !== "single" && others.length === 0)
    throw new UsageError(`corpora has no dataset without subjects of ${task.name}. Add a task from another.`);
  const corpora = { single: [own], multiple: [own, ...others], others }[source];
  return {
    ...repeat,
    name,
    settings,
    corpora: corpora.toSorted((a, b) => (a.dataset.name < b.dataset.name ? -1 : 1)),
  };
}

/** Its tokenizer, if it has one. */
export async function tokenizerOf(
  tools: JobTools,
  repeat: Repeat,
  entrant: Entrant,
): Promise<Tokenizer | undefined> {
  const name = TOKENIZERS[entrant.model];
  if (!name) return undefined;
  const { source = "single" } = entrant;
  const atPaper = repeat.preset === "paper";
  const whole = { windowSeconds: Math.min(repeat.task.windowSeconds, LONGEST_WINDOW_SECONDS) };
  const sizes =
    name === "tfm"
      ? atPaper && source === "single" && whole
      : !atPaper && { codes: repeat.preset === "quick" ? 128 : 256 };
  const settings = { ...lengthOf(repeat, "tokenizer"), ...sizes, ...entrant.tokenizer };
  return sharedTokenizer(tools, recipeOf(repeat, name, source, settings));
}

/** What its classifier starts from. */
export async function startOf(
  tools: JobTools,
  repeat: Repeat,
  entrant: Entrant,
  tokenizer?: Tokenizer,
): Promise<ModelLike> {
  const { model, source = "single", pretraining = source } = entrant;
  if (!(model in TOKENIZERS)) return model;
  const name = model === "labram-tfm" ? "labram" : model;
  const settings = { ...lengthOf(repeat, "backbone"), ...entrant.backbone };
  if (pretraining === "none") return withoutPretraining(name, { ...repeat, settings, tokenizer: tokenizer! });
  return sharedBackbone(tools, recipeOf(repeat, name, pretraining, settings), tokenizer);
}
