/** The job behind most of this paper's tables: train an entrant's models, fine-tune, and score on the test side. */
import type { SubjectScores } from "../../lib/analysis/cross-validation.js";
import {
  classTokenUniqueness,
  tokenUtilisation,
  type TokenWindow,
} from "../../lib/analysis/token-statistics.js";
import { isNetwork } from "../../lib/models/model.js";
import type { Job, PlanContext } from "../../lib/runner/experiment.js";
import type { SettingChanges } from "../../lib/training/settings.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { sharedScores } from "../shared/scores.js";
import { lengthOf, startOf, tokenizerOf, type Entrant } from "./entrants.js";
import { jobOn, openRepeats, type ProtocolSettings, type Repeat } from "./protocol.js";
import { testTokens } from "./test-side.js";

export type RunRow = SubjectScores & {
  task: string;
  classes: number;
  /** What `subject` is: a subject, or a run or segment where subjects cannot be kept apart. */
  splitBy: string;
  model: string;
  seed: number;
  /** Percentages over the seed's whole test side, and how many tokens that has. Only for TFM-Tokenizer's own model. */
  utilisation: number | null;
  uniqueness: number | null;
  tokens: number | null;
};

/** The paper's losses and its choice of epoch, for every network. */
function tuningOf(repeat: Repeat, name: string): SettingChanges {
  if (!isNetwork(name)) return {};
  return {
    ...lengthOf(repeat, "classifier"),
    loss: repeat.rare ? "focal" : "cross-entropy",
    labelSmoothing: 0.1,
    keep: "score",
    evaluations: { quick: 2, small: 5, paper: 50 }[repeat.preset],
  };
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

function runJob(repeat: Repeat, model: string, entrant: Entrant): Job<RunRow> {
  const { task, seed, index } = repeat;
  return {
    ...jobOn(repeat, import.meta.url, model),
    settings: entrant,
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, entrant);
      const start = await startOf(tools, repeat, entrant, tokenizer);
      const settings = tuningOf(repeat, typeof start === "string" ? start : start.name);
      const scores = await sharedScores(tools, start, repeat, { settings });
      const measures =
        entrant.model === "tfm"
          ? tokenMeasures(await testTokens(tokenizer!, repeat), repeat, tokenizer!)
          : { utilisation: null, uniqueness: null, tokens: null };
      const labels = { task: task.name, classes: task.classes.length, splitBy: task.groupKind, model, seed };
      return scores.map((own) => ({ ...labels, ...own, fold: index, ...measures }));
    },
  };
}

/** Seeds run side by side, since jobs of one seed would wait for each other's models. */
export async function runJobs(
  entrants: Record<string, Entrant>,
  context: PlanContext<ProtocolSettings>,
): Promise<Job<RunRow>[]> {
  const needsOthers = Object.values(entrants).some(({ source = "single" }) => source !== "single");
  return (await openRepeats(context, needsOthers)).flatMap((repeats) =>
    Object.entries(entrants).flatMap(([model, entrant]) =>
      repeats.map((repeat) => runJob(repeat, model, entrant)),
    ),
  );
}
