import { choose, InputError, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { Experiment } from "../runner/experiment.js";
import { loadPlugin } from "../runner/plugins.js";

export async function loadExperiments(url: string): Promise<Experiment[]> {
  return ((await import(url)) as { EXPERIMENTS: Experiment[] }).EXPERIMENTS;
}

const isExperiment = (value: unknown): value is Experiment =>
  typeof (value as Experiment)?.id === "string" && typeof (value as Experiment).plan === "function";

/** Loads the modules of `--plugin`. Returns the experiments that they export, each with its module's URL. */
export async function loadPlugins(files: readonly string[] = []): Promise<Map<Experiment, string>> {
  const experiments = new Map<Experiment, string>();
  for (const file of files) {
    const { url, exports, extensions } = await loadPlugin(file);
    const own = exports.filter(isExperiment);
    if (own.length + extensions.length === 0)
      throw new InputError(
        `${file} defines no model, dataset, tokenizer or experiment. Register one there, or make it the default export. docs/extending.md shows how.`,
      );
    for (const experiment of own) experiments.set(experiment, url);
  }
  return experiments;
}

/** Ours and then those of the plugins, each with the URL of a module that exports it. */
export async function knownExperiments(
  url: string,
  plugins?: readonly string[],
): Promise<Map<Experiment, string>> {
  const ours = (await loadExperiments(url)).map((experiment) => [experiment, url] as const);
  const known = new Map([...ours, ...(await loadPlugins(plugins))]);
  const ids = [...known.keys()].map(({ id }) => id);
  const twice = ids.find((id, i) => ids.indexOf(id) < i);
  if (twice) throw new UsageError(`There is an experiment ${twice} already. Give yours another id.`);
  return known;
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
