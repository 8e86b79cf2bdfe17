/** The jobs behind most of this paper's tables: train a line's models, fine-tune, and score on the test side. */
import {
  classTokenUniqueness,
  type Job,
  type PlanContext,
  type SettingChanges,
  type Tokenizer,
  tokenUtilisation,
  type TokenWindow,
} from "neurotok";
import { comparisonJobs, type ComparisonRow } from "neurotok/evaluation";
import { comparedModel, QUICK_STEPS, type TableModel } from "./models.js";
import { openRepeats, type ProtocolSettings, type Repeat } from "./protocol.js";
import { testTokens } from "./test-side.js";

export type RunSettings = ProtocolSettings & {
  /** Comma-separated models to add to the table. */
  models: string;
};

export type RunRow = ComparisonRow & {
  /** Percentages over the seed's whole test side, and how many tokens that has. Only for TFM-Tokenizer's own model. */
  utilisation: number | null;
  uniqueness: number | null;
  tokens: number | null;
};

/** The paper's losses for every network, and its choice of epoch. At `small`, each chooses its own length and epoch. */
function fineTuning({ preset, rare, length }: Repeat): SettingChanges {
  const schedule = {
    quick: { steps: Math.ceil(length * QUICK_STEPS.classifier), keep: "score", evaluations: 2 },
    small: {},
    paper: { keep: "score", evaluations: 50 },
  };
  return { loss: rare ? "focal" : "cross-entropy", labelSmoothing: 0.1, ...schedule[preset] };
}

export function tokenMeasures(
  windows: TokenWindow[],
  { task }: Repeat,
  { settings }: Tokenizer,
): { utilisation: number; uniqueness: number; tokens: number } {
  const { percent, tokens } = tokenUtilisation(windows, settings.codes as number);
  return {
    utilisation: percent,
    uniqueness: classTokenUniqueness(windows, task.classes.length).geometricMean,
    tokens,
  };
}

export async function runJobs(
  models: Record<string, TableModel>,
  context: PlanContext<RunSettings>,
): Promise<Job<RunRow>[]> {
  const needsOthers = Object.values(models).some(({ source = "single" }) => source !== "single");
  return comparisonJobs({
    code: import.meta.url,
    folds: await openRepeats(context, needsOthers),
    unit: "seed",
    models: (repeat) =>
      Object.fromEntries(
        Object.entries(models).map(([label, model]) => [label, comparedModel(repeat, model)]),
      ),
    added: context.settings.models,
    fineTuning,
    columns: async (repeat, { model }, tokenizer) =>
      model === "tfm"
        ? tokenMeasures(await testTokens(tokenizer!, repeat), repeat, tokenizer!)
        : { utilisation: null, uniqueness: null, tokens: null },
  });
}
