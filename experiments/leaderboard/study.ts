/** The board's data, and its trained tokenizers. */
import path from "node:path";
import { pathToFileURL } from "node:url";
import { choose, InputError, messageOf } from "../../lib/base/errors.js";
import type { Preset } from "../../lib/base/preset.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import type { Dataset, DatasetEntry } from "../../lib/datasets/dataset.js";
import { splitDataset } from "../../lib/datasets/splits.js";
import { codeDigest } from "../../lib/runner/code-digest.js";
import type { JobTools, PlanContext } from "../../lib/runner/experiment.js";
import { TEN_TWENTY } from "../../lib/signal/electrodes.js";
import { preferElectrodes } from "../../lib/signal/montage.js";
import { segmentsOf, type Recording } from "../../lib/signal/recording.js";
import { loadSource } from "../../lib/signal/source.js";
import { crop } from "../../lib/signal/windows.js";
import { tokenizerInput } from "../../lib/training/input.js";
import type { Method } from "../../lib/tokenizers/method.js";
import { registerTokenizer } from "../../lib/tokenizers/registry.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { REFERENCE_PREPROCESSING } from "../../lib/tokenizers/transform/patches.js";
import { recordingsOf, sharedTokenizer } from "../shared/models.js";
import { namesIn } from "../shared/scores.js";
import { entrantsAt, type Entrant } from "./entrants.js";

export type StudySettings = {
  /** A dataset, or the path of a BIDS folder or a manifest. */
  corpus: string;
  /** Comma-separated names of methods, or `all`. */
  methods: string;
  /** Comma-separated paths of modules, each of whose default export is a `Method` of your own. */
  own: string;
};

export const STUDY_DEFAULTS: StudySettings = { corpus: "eegmat", methods: "all", own: "" };

export const SOURCE = {
  name: "Leaderboard",
  citation: "Our own comparison of the four papers' tokenizers with plain codecs.",
};

export const STUDY_DEPARTURES = [
  "Every tokenizer is trained on, fed and scored against one signal, band-passed from 0.5 to 45 Hz, in place of its paper's own filters. One that works at another rate than 200 Hz gets that signal resampled.",
  "Below the paper preset the networks are small and train for minutes on under an hour of EEG: NeuroRVQ for 3,000 steps at the small preset, and LaBraM for 1,500. Their papers' models may rank otherwise.",
];

export interface Study {
  preset: Preset;
  seed: number;
  dataset: Dataset;
  train: string[];
  test: string[];
  /** A user's own has the digest of its code. */
  entrants: (Entrant & { ownCode?: string })[];
}

async function ownEntrant(file: string): Promise<Study["entrants"][number]> {
  const url = pathToFileURL(path.resolve(file)).href;
  const { default: method } = (await import(url).catch((error: unknown) => {
    throw new InputError(`${file} did not load: ${messageOf(error)}`, { cause: error });
  })) as { default?: Method };
  if (!method?.name || !method.fit || !method.open)
    throw new InputError(
      `The default export of ${file} is not a tokenizer's Method. docs/leaderboard.md shows one.`,
    );
  registerTokenizer(method);
  return { name: method.name, main: true, ownCode: (await codeDigest(url)).digest };
}

export async function openStudy({
  preset,
  seed,
  dataFolder,
  settings,
}: PlanContext<StudySettings>): Promise<Study> {
  const dataset = await openDataset(settings.corpus, { dataFolder });
  const { train, test } = splitDataset(dataset);
  const all = entrantsAt(preset);
  const known = Object.fromEntries(all.map(({ name }) => [name, name]));
  const wanted =
    settings.methods === "all"
      ? Object.keys(known)
      : namesIn(settings.methods).map((name) => choose("method", name, known));
  const own = await Promise.all(namesIn(settings.own).map(ownEntrant));
  return {
    preset,
    seed,
    dataset,
    train,
    test,
    entrants: [...all.filter(({ name }) => wanted.includes(name)), ...own],
  };
}

export async function trained(
  tools: JobTools,
  { dataset, train, preset, seed }: Study,
  entrant: Study["entrants"][number],
): Promise<Tokenizer> {
  const { bandHz, filterOrder, notchHz, clipMicrovolts } = REFERENCE_PREPROCESSING;
  const [channels, settings] = [
    { electrodes: TEN_TWENTY },
    { bandHz, filterOrder, notchHz, clipMicrovolts, ...entrant.settings },
  ];
  // The cache of shared models cannot see a user's code.
  if (entrant.ownCode)
    return trainTokenizer(entrant.name, await recordingsOf(dataset, train, channels), {
      preset,
      seed,
      settings,
    });
  return sharedTokenizer(tools, {
    name: entrant.name,
    corpora: [{ dataset, train }],
    channels,
    preset,
    seed,
    settings,
  });
}

const references = new WeakMap<DatasetEntry, Promise<Recording>>();

/** A recording's reference signal: the whole seconds of its longest stretch without a gap, up to `maxSeconds`. */
export async function referenceOf(entry: DatasetEntry, maxSeconds = Infinity): Promise<Recording> {
  if (!references.has(entry))
    references.set(
      entry,
      entry
        .load()
        .then((whole) =>
          loadSource(tokenizerInput(preferElectrodes(whole, TEN_TWENTY), REFERENCE_PREPROCESSING)),
        ),
    );
  const preprocessed = await references.get(entry)!;
  const [{ onsetSeconds, start, stop }] = segmentsOf(preprocessed.gaps, preprocessed.channels[0]).sort(
    (a, b) => b.stop - b.start - (a.stop - a.start),
  );
  const seconds = Math.min(maxSeconds, Math.floor((stop - start) / REFERENCE_PREPROCESSING.rateHz));
  return crop(preprocessed, { startSeconds: onsetSeconds, stopSeconds: onsetSeconds + seconds });
}
