/** The models that `classify` is asked for, ready to be fitted, and the baselines that stand beside them. */
import { UsageError } from "../../base/errors.js";
import type { Preset } from "../../base/preset.js";
import type { Task } from "../../datasets/tasks.js";
import { fineTuningSettings } from "../../models/fine-tuning-settings.js";
import { isNetwork } from "../../models/model.js";
import { type PretrainedModel, withoutPretraining } from "../../models/pretrained.js";
import { modelDefinition, readsIds } from "../../models/registry.js";
import { listShippedModels, shippedFile } from "../../tokenizers/shipped.js";
import { loadTokenizer } from "../../tokenizers/tokenizer.js";
import type { SettingChanges } from "../../training/settings.js";
import { type NamedModel, namedModels, taskBaselines } from "../named-models.js";
import type { Handling } from "../scores.js";

export const BAND_POWER = "band-power";

export interface ModelChoice {
  /** As for {@link namedModels}. */
  models: string;
  /** For the models that read ids and name no tokenizer of their own. */
  tokenizer?: string;
  frozen: boolean;
  fineTuning: SettingChanges;
  preset: Preset;
  seed: number;
}

export interface ClassifiedModel {
  label: string;
  model: string | PretrainedModel;
  handling: Handling;
  /** False for a baseline that was added. */
  asked: boolean;
  /** The tokenizer whose ids it reads, if it was given one here. */
  tokenizer?: string;
}

/** A retrained model ships under its method's name and a number, such as `tfm-2`. */
function newestShipped(model: string, method: string | undefined): string {
  const versions = listShippedModels().flatMap(({ name }) => {
    const [, of, version = "1"] = /^(.*?)(?:-(\d+))?$/.exec(name)!;
    return of === method ? { name, version: Number(version) } : [];
  });
  if (versions.length > 0) return versions.sort((a, b) => b.version - a.version)[0].name;
  throw new UsageError(
    `${model} reads ids, and no tokenizer for it comes with neurotok. Give one with --tokenizer.`,
  );
}

async function ready(
  named: NamedModel,
  choice: ModelChoice,
): Promise<Pick<ClassifiedModel, "model" | "tokenizer">> {
  const { model } = named;
  if (typeof model !== "string") return { model };
  const definition = modelDefinition(model);
  if (!readsIds(definition)) {
    if (named.tokenizer)
      throw new UsageError(
        `${model} reads no ids. Leave out the tokenizer, or give a model that "neurotok pretrain" made with it.`,
      );
    return { model };
  }
  const given = named.tokenizer ?? choice.tokenizer;
  const name = given ?? newestShipped(model, definition.backbone!.tokenizer!.name);
  const tokenizer = await loadTokenizer(given ?? shippedFile(name)!);
  return {
    model: withoutPretraining(model, { preset: choice.preset, seed: choice.seed, tokenizer }),
    tokenizer: name,
  };
}

export async function classifiedModels(task: Task, choice: ModelChoice): Promise<ClassifiedModel[]> {
  const { preset, fineTuning: settings } = choice;
  const asked: ClassifiedModel[] = [];
  for (const named of await namedModels(choice.models)) {
    const { model, tokenizer } = await ready(named, choice);
    const frozen = choice.frozen && typeof named.model !== "string";
    const tuned = !frozen && isNetwork(model);
    const definition = typeof model === "string" ? modelDefinition(model) : model.definition;
    // A wrong setting is refused here, and not by every job.
    if (tuned && !definition.estimator) fineTuningSettings(definition, { preset, settings });
    asked.push({
      label: named.label,
      model,
      tokenizer,
      asked: true,
      handling: tuned ? { settings } : { frozen },
    });
  }
  const refuseUnused = (
    option: string,
    given: unknown,
    use: string,
    isUsed: (model: ClassifiedModel) => unknown,
  ): void => {
    if (given && !asked.some(isUsed))
      throw new UsageError(`${option} is for ${use}, and --model names none. Leave it out.`);
  };
  refuseUnused(
    "--set",
    Object.keys(settings).length,
    "a network that is trained",
    ({ handling }) => handling.settings,
  );
  refuseUnused(
    "--frozen",
    choice.frozen,
    "the file of a pre-trained model",
    ({ handling }) => handling.frozen,
  );
  refuseUnused("--tokenizer", choice.tokenizer, "a model that reads ids", ({ tokenizer }) => tokenizer);
  const baselines = [BAND_POWER, ...taskBaselines(task)].filter(
    (name) => !asked.some(({ label }) => label === name),
  );
  return [
    ...asked,
    ...baselines.map((name) => ({ label: name, model: name, handling: { frozen: false }, asked: false })),
  ];
}
