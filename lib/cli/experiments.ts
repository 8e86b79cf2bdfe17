import { choose, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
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

/** Gives each experiment those of the `given` settings that it has. One that none of them has is refused. */
export function settingsByExperiment(
  experiments: Experiment[],
  preset: Preset,
  given: Record<string, string>,
): Record<string, string>[] {
  const defaults = experiments.map((experiment) => experiment.defaults?.(preset) ?? {});
  for (const key of Object.keys(given))
    choose("setting of these experiments called", key, Object.assign({}, ...defaults));
  return defaults.map((own) =>
    Object.fromEntries(Object.entries(given).filter(([key]) => Object.hasOwn(own, key))),
  );
}
