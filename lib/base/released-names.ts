/**
 * Settings, options and members that release 0.1.0 spelled otherwise. Programs may go on using its names, and stored
 * files do. `lib/released.ts` declares them to the type checker, and holds the renamed exports.
 */

/** From the released name to the present one. */
type Renamed = Readonly<Record<string, string>>;

const SETTINGS: Renamed = {
  warmupShare: "warmupFraction",
  revive: "resetDeadCodes",
  start: "init",
  codebookStart: "codebookInit",
  codeStart: "codeInit",
  kernelStart: "kernelInit",
  meanStart: "meanInit",
  powerStart: "powerInit",
  tokenStart: "tokenInit",
  checks: "evaluations",
  leastChecks: "minEvaluations",
};

/** Settings that the release lacked, each with the value that gives its behaviour. A stored model leaves these values out. */
const IMPLIED: Readonly<Record<string, unknown>> = {
  optimizer: "adamw",
  muonRateScale: 1,
  filterBank: "learned",
  quantizationWeight: 1,
  stripLabels: false,
  qkvBias: false,
  patchInit: "random",
  robustScaling: false,
  cropSeconds: null,
  flips: false,
  stepRange: null,
  validationFraction: 0,
  headFraction: 0,
  totalLayerDecay: 1,
  detectEvoked: false,
};

export const RENAMED = {
  settings: SETTINGS,
  trainingTask: { start: "initialize" },
  logEntry: { badness: "validationMetric" },
  windowOptions: { prepare: "preprocess" },
  examples: { preparation: "preprocessing" },
  roundTrip: { prepared: "preprocessed" },
  moments: { deviation: "std" },
  motifGallery: { stretch: "segment" },
} satisfies Record<string, Renamed>;

const DISTANCES: Renamed = { sphere: "cosine", plane: "euclidean" };

export type ReleasedDistance = "sphere" | "plane";

export function currentDistance<Distance extends string>(name: Distance | ReleasedDistance): Distance {
  return (DISTANCES[name] ?? name) as Distance;
}

/** `given`, with whatever it holds under a released name also under the present one. Its methods stay its own. */
export function withCurrentNames<T extends object>(given: T, renamed: Renamed): T {
  const own = given as Record<string, unknown>;
  const found = Object.entries(renamed).filter(([released]) => own[released] !== undefined);
  if (found.length === 0) return given;
  const copy = Object.assign(Object.create(Object.getPrototypeOf(given)), given);
  for (const [released, current] of found) copy[current] = own[released];
  return copy;
}

/** Gives `result` its members under their released names too. */
export function withReleasedNames<T extends object>(result: T, renamed: Renamed, enumerable = true): T {
  for (const [released, current] of Object.entries(renamed)) {
    if (!Object.hasOwn(result, current) || Object.hasOwn(result, released)) continue;
    const value = (result as Record<string, unknown>)[current];
    Object.defineProperty(result, released, { value, enumerable, writable: true, configurable: true });
  }
  return result;
}

/** Resolved settings answer to their released names too, but do not list them. */
const lists = (settings: object, key: string): boolean => Object.keys(settings).includes(key);

/** `given` as a method with these `defaults` spells it. A method of a user's own may well have a setting called `start`. */
export function currentSettings(given: object, defaults: object): Record<string, unknown> {
  const rename = (key: string): string =>
    Object.hasOwn(SETTINGS, key) && !lists(defaults, key) && lists(defaults, SETTINGS[key])
      ? SETTINGS[key]
      : key;
  return Object.fromEntries(Object.entries(given).map(([key, value]) => [rename(key), value]));
}

/** The settings of a model file, as a method with these `defaults` takes them. */
export function settingsFromFile(stored: object, defaults: object): Record<string, unknown> {
  const implied = Object.entries(IMPLIED).filter(([key]) => Object.hasOwn(defaults, key));
  return { ...Object.fromEntries(implied), ...currentSettings(stored, defaults) };
}

/** The present name of a setting in a model file. */
export function shownSetting(key: string): string {
  return Object.hasOwn(SETTINGS, key) ? SETTINGS[key] : key;
}

/** Settings as model files and checkpoints spell them. Their text is part of a model's digest, which its tokens carry. */
export function settingsForFile(settings: object): Record<string, unknown> {
  const released = (key: string): string =>
    Object.keys(SETTINGS).find((old) => SETTINGS[old] === key && !lists(settings, old)) ?? key;
  return Object.fromEntries(
    Object.entries(settings)
      .filter(([key, value]) => !Object.hasOwn(IMPLIED, key) || IMPLIED[key] !== value)
      .map(([key, value]) => [released(key), value]),
  );
}
