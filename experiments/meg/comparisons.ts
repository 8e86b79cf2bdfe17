/** The statistics with which the paper compares its tokenizers, and the claims that we judge on every criterion. */
import {
  type Claim,
  type ExperimentTable,
  fitMixedModel,
  groupBy,
  likelihoodRatioTest,
  marginalMeans,
  mean,
  meanOverSubjects,
  neighbourComparisons,
  onWarning,
  pairedDifference,
  pairedRatio,
  tukeyContrasts,
} from "neurotok";
import { withInterval } from "neurotok/evaluation";
import { formatNumber } from "neurotok/plot";
import { isModel } from "./generators.js";
import { isLearnable } from "./study.js";

/** One measurement of one generator. `subject` is whatever the comparison is paired by. */
export type Measured = { generator: string; subject: string; value: number };
export type Distance = Measured & { generation: number; channel: string };

export const ONE_TRAINING =
  "Each tokenizer has one trained model, so p-values and intervals say nothing of another training.";

export const of = <R extends Measured>(rows: R[], generator: string): R[] =>
  rows.filter((row) => row.generator === generator);
const average = (rows: Measured[]): string => formatNumber(meanOverSubjects(rows, "value").estimate);

function sides(rows: Measured[]): Measured[][] {
  return [false, true].map((learnable) =>
    rows.filter((row) => isModel(row) && isLearnable(row.generator) === learnable),
  );
}

/** For each generator, the mean over subjects with its interval. */
export function meansTable(
  title: string,
  columns: Record<string, Measured[]>,
  note: string,
): ExperimentTable {
  const generators = [...new Set(Object.values(columns)[0].map(({ generator }) => generator))];
  return {
    title,
    columns: ["generator", ...Object.keys(columns)],
    rows: generators.map((generator) => [
      generator,
      ...Object.values(columns).map((rows) => withInterval(meanOverSubjects(of(rows, generator), "value"))),
    ]),
    note,
  };
}

/** The paper's conclusion on one criterion. Fixed tokenizers count as no worse within `margin`: a factor on a distance, or a loss in a score. */
export function aboutAsWell(
  rows: Measured[],
  criterion: string,
  measure: string,
  margin: { factor: number } | { loss: number },
): Claim[] {
  const [fixed, learnable] = sides(rows);
  if (fixed.length === 0 || learnable.length === 0) return [];
  const test =
    "factor" in margin
      ? {
          measure: `ratio of ${measure}, fixed / learnable`,
          effect: pairedRatio(fixed, learnable, "value"),
          holdsIf: { below: margin.factor },
        }
      : {
          measure: `difference in ${measure}, fixed − learnable`,
          effect: pairedDifference(fixed, learnable, "value"),
          holdsIf: { above: -margin.loss },
        };
  return [
    {
      statement: `Fixed tokenizers do about as well as learnable ones at ${criterion} (the conclusion).`,
      paperValue: "broadly comparable; the margin is ours",
      ourValue: `${average(fixed)} against ${average(learnable)}`,
      ...test,
    },
  ];
}

/** That the learnable tokenizers have the `lower` or the `higher` values. */
export function learnableLead(
  rows: Measured[],
  direction: "lower" | "higher",
  wording: Pick<Claim, "statement" | "paperValue" | "measure">,
): Claim[] {
  const [fixed, learnable] = sides(rows);
  if (fixed.length === 0 || learnable.length === 0) return [];
  return [
    {
      ...wording,
      measure: `difference in ${wording.measure}, learnable − fixed`,
      ourValue: `${average(learnable)} against ${average(fixed)}`,
      effect: pairedDifference(learnable, fixed, "value"),
      holdsIf: direction === "lower" ? { below: 0 } : { above: 0 },
    },
  ];
}

/** That MEG-GPT's distance, over all tokenizers, is below `fraction` of a control's. */
export function nearerThan(rows: Measured[], control: string, fraction: number, statement: string): Claim {
  const [ours, theirs] = [rows.filter(isModel), of(rows, control)];
  return {
    statement,
    paperValue: "not measured",
    ourValue: `${average(ours)} against ${average(theirs)}`,
    measure: `ratio of distances, MEG-GPT / ${control}`,
    effect: pairedRatio(ours, theirs, "value"),
    holdsIf: { below: fraction },
  };
}

/** Tokenizers in order of their means, each tested against the next. */
export function neighbourTable(
  title: string,
  rows: Measured[],
  test: "welch" | "chosen",
  sample: string,
): ExperimentTable[] {
  const samples = [...groupBy(rows.filter(isModel), ({ generator }) => generator)].map(
    ([generator, own]) => [generator, own.map(({ value }) => value)] as const,
  );
  if (samples.length < 2) return [];
  return [
    {
      title,
      columns: ["higher", "lower", "test", "p", "significant", "Cohen's d"],
      rows: neighbourComparisons(Object.fromEntries(samples), test).map((pair) => [
        pair.first,
        pair.second,
        pair.test,
        pair.p,
        pair.significant ? "yes" : "no",
        pair.cohensD,
      ]),
      note: `Unpaired, over ${sample}, with Bonferroni's correction, as in the paper. The effect size is our choice. ${ONE_TRAINING}`,
    },
  ];
}

/** The paper's model: tokenizer × generation, with crossed intercepts for subject and channel. */
export function mixedModelTables(item: string, all: Distance[]): ExperimentTable[] {
  const rows = all.filter(isModel).map(({ generator, ...rest }) => ({ ...rest, tokenizer: generator }));
  const varies = (key: keyof (typeof rows)[number]): boolean => new Set(rows.map((row) => row[key])).size > 1;
  const random = (["subject", "channel"] as const).filter(varies);
  if (!varies("tokenizer") || !varies("generation") || random.length === 0) return [];
  // The table's note says it instead.
  const previous = onWarning(() => {});
  try {
    const [additive, full] = ["+", "*"].map((joint) =>
      fitMixedModel(rows, {
        response: "value",
        fixed: `tokenizer${joint}generation`,
        random,
        factors: ["generation"],
      }),
    );
    const interaction = likelihoodRatioTest(additive, full);
    const means = marginalMeans(full, "tokenizer");
    const contrasts = tukeyContrasts(full, "tokenizer", { infiniteDf: true });
    const spread = Object.entries(full.variances).map(
      ([name, variance]) => `${name} ${formatNumber(Math.sqrt(variance))}`,
    );
    const differsFrom = (level: string): string =>
      contrasts
        .filter(({ first, second, p }) => p < 0.05 && [first, second].includes(level))
        .map(({ first, second }) => (first === level ? second : first))
        .join(", ") || "none";
    return [
      {
        title: `${item}: mixed model, Type III tests`,
        columns: ["term", "F", "numerator df", "denominator df", "p"],
        rows: full.anova.map(({ term, f, numeratorDf, denominatorDf, p }) => [
          term,
          f,
          numeratorDf,
          Math.round(denominatorDf),
          p,
        ]),
        note: `By REML on ${rows.length} rows. Deviations: ${spread.join(", ")}.${full.singular ? " The fit is singular." : ""} Likelihood ratio of the interaction: χ² = ${formatNumber(interaction.chiSquare)} on ${interaction.df} df, p = ${formatNumber(interaction.p)}. ${ONE_TRAINING}`,
      },
      {
        title: `${item}: marginal means`,
        columns: [
          "tokenizer",
          "mean",
          "standard error",
          "from the grand mean, in residual deviations",
          "differs from (Tukey, p < 0.05)",
        ],
        rows: means
          .toSorted((a, b) => a.estimate - b.estimate)
          .map(({ level, estimate, standardError }) => [
            level,
            estimate,
            standardError,
            (estimate - mean(means.map((each) => each.estimate))) / Math.sqrt(full.variances.residual),
            differsFrom(level),
          ]),
      },
    ];
  } finally {
    onWarning(previous);
  }
}
