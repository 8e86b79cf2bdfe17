/** The board's data, and its trained tokenizers. */
import {
  crop,
  type DatasetEntry,
  listTokenizers,
  loadSource,
  type PlanContext,
  type Recording,
  REFERENCE_PREPROCESSING,
  segmentsOf,
  TEN_TWENTY,
} from "neurotok";
import { choose } from "neurotok/base";
import { openStudy, type Study, tokenizersIn } from "neurotok/evaluation";
import { preferElectrodes } from "neurotok/signal";
import { tokenizerInput } from "neurotok/training";
import { type BoardModel, modelsAt } from "./models.js";

export type StudySettings = {
  /** A dataset, or the path of a BIDS folder or a manifest. */
  corpus: string;
  /** Comma-separated names of methods, or `all`. */
  methods: string;
  /** Comma-separated tokenizers of your own: registered names, or paths of modules. */
  own: string;
};

export const STUDY_DEFAULTS: StudySettings = { corpus: "eegmat", methods: "all", own: "" };

export const SOURCE = {
  name: "Leaderboard",
  citation: "Our own comparison of the four papers' tokenizers with plain codecs.",
};

export const STUDY_DEPARTURES = [
  "Every tokenizer is trained on, fed and scored against one signal, band-passed from 0.5 to 45 Hz, in place of its paper's own filters. One that works at another rate than 200 Hz gets that signal resampled.",
  "Below the paper preset the networks are small and train for minutes on under an hour of EEG: at the small preset each for as long as its own preset says. Their papers' models may rank otherwise.",
];

export function boardStudy(context: PlanContext<StudySettings>, scored?: string[]): Promise<Study> {
  const { bandHz, filterOrder, notchHz, clipMicrovolts } = REFERENCE_PREPROCESSING;
  return openStudy(context, {
    corpus: context.settings.corpus,
    scored,
    channels: { electrodes: TEN_TWENTY },
    tokenizerSettings: { bandHz, filterOrder, notchHz, clipMicrovolts },
  });
}

/** Ours come first, in their usual order. A user's own is trained at its preset. */
export async function boardModels({ preset, settings }: PlanContext<StudySettings>): Promise<BoardModel[]> {
  const all = modelsAt(preset);
  const ours = all.map(({ name }) => name);
  const wanted = [
    ...(settings.methods === "all" ? ours : await tokenizersIn(settings.methods)),
    ...(await tokenizersIn(settings.own)),
  ];
  const known = Object.fromEntries(listTokenizers().map(({ name }) => [name, name]));
  const own = [...new Set(wanted)].filter((name) => !ours.includes(choose("method", name, known)));
  return [...all.filter(({ name }) => wanted.includes(name)), ...own.map((name) => ({ name, main: true }))];
}

const references = new WeakMap<DatasetEntry, Promise<Recording>>();

/** A recording's reference signal: the whole seconds of its longest segment without a gap, up to `maxSeconds`. */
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
