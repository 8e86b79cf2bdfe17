/** Balanced accuracy with an interval over subjects, whether each subject has all the classes or only one. */
import jStat from "jstat";
import { groupBy, mean, sum } from "../../base/arrays.js";
import type { Effect } from "../../stats/effect.js";

/** The fraction of one subject's windows of one class that were named rightly, or a difference of two such. */
export interface Recall {
  subject: string;
  label: string;
  value: number;
}

/**
 * The mean over classes of the mean over the subjects who have that class, with a 95% interval. Where everyone has every
 * class, that is Student's t interval of the subjects' balanced accuracies. Where everyone has one, it is Welch's.
 */
export function balancedMean(recalls: readonly Recall[]): Effect {
  const classes = [...groupBy(recalls, ({ label }) => label).values()];
  const means = classes.map((own) => mean(own.map(({ value }) => value)));
  const estimate = mean(means);
  // What each recall adds to the error of the estimate, with Bessel's correction.
  const terms = classes.flatMap((own, i) =>
    own.map((recall) => ({
      ...recall,
      error: (recall.value - means[i]) / (classes.length * Math.sqrt(own.length * (own.length - 1))),
    })),
  );
  const subjects = [...groupBy(terms, ({ subject }) => subject).values()];
  const count = subjects.length;
  if (count === 0 || classes.some(({ length }) => length < 2)) return { estimate, interval: null, count };
  // Satterthwaite's degrees of freedom, over groups of subjects who have the same classes.
  const strata = [...groupBy(subjects, (own) => JSON.stringify(own.map(({ label }) => label))).values()].map(
    (stratum) => ({
      variance: sum(stratum.map((own) => sum(own.map(({ error }) => error)) ** 2)),
      freedom: Math.max(1, stratum.length - 1),
    }),
  );
  const variance = sum(strata.map((stratum) => stratum.variance));
  const freedom = variance ** 2 / sum(strata.map((stratum) => stratum.variance ** 2 / stratum.freedom));
  const margin = variance > 1e-24 ? jStat.studentt.inv(0.975, freedom) * Math.sqrt(variance) : 0;
  return { estimate, interval: [estimate - margin, estimate + margin], count };
}
