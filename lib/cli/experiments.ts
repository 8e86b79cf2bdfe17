import { UsageError } from "../base/errors.js";
import type { Experiment } from "../runner/experiment.js";

export async function loadExperiments(url: string): Promise<Experiment[]> {
  return ((await import(url)) as { EXPERIMENTS: Experiment[] }).EXPERIMENTS;
}

/** The experiments that `ids` name: each is an experiment's id, or a paper's for all of its experiments. */
export function selectExperiments(all: Experiment[], ids: string[], headline: boolean): Experiment[] {
  const known = [...new Set(all.flatMap(({ id }) => [id.split("/")[0], id]))].join(", ");
  if (ids.length === 0 && !headline)
    throw new UsageError(`Say what to run: --headline, or some of ${known}.`);
  const named = ids.flatMap((name) => {
    const matches = all.filter(({ id }) => id === name || id.startsWith(`${name.replace(/\/$/, "")}/`));
    if (matches.length === 0)
      throw new UsageError(`There is no experiment or paper "${name}". Choose one of: ${known}.`);
    return matches;
  });
  return [...new Set([...all.filter((experiment) => headline && experiment.headline), ...named])];
}
