/** We have no source-space MEG, so every experiment of this paper exists twice: on simulated parcels, and on real EEG. */
import { type Experiment, type Preset, type Row, simulatedParcels } from "neurotok";
import { PAPER } from "./paper.js";

export type MegSettings = {
  /** A dataset, or the path of a folder of parcel time courses, a BIDS folder or a manifest. */
  corpus: string;
  /** Comma-separated, or `all`: what MEG-GPT is trained on. Bursts are analysed in the first `burstChannels`. */
  channels: string;
  burstChannels: number;
  /** How many of the corpus's first subjects train the tokenizers, and MEG-GPT. 0 gives MEG-GPT everyone. */
  tokenizerSubjects: number;
  subjects: number;
  /** Comma-separated labels, such as `gru-causal,mu-law 108`. */
  tokenizers: string;
  /** Of a learnable tokenizer's runs, the one with the lowest last loss is kept. */
  tokenizerRuns: number;
  /** How many data sets each model generates, and how long each subject's is. */
  generations: number;
  seconds: number;
  /** Comma-separated datasets on which the tokenizers are tried unseen, and the most recordings of each (0 for all). */
  sites: string;
  siteRecordings: number;
  /** What is decoded. It must have `channels`. */
  task: string;
};

interface DataVariant {
  suffix: string;
  title: string;
  settings: Pick<MegSettings, "corpus" | "channels" | "sites" | "task">;
  departure: string;
}

/** In both, the five channels stand for the paper's visual, motor, temporal, parietal and prefrontal parcels. */
const DATA_VARIANTS: DataVariant[] = [
  {
    suffix: "simulated",
    title: "simulated MEG",
    settings: {
      corpus: "simulated-meg",
      channels: simulatedParcels(5)
        .map(({ name }) => name)
        .join(),
      sites: "simulated-meg-noisy,simulated-meg-faces",
      task: "simulated-meg-faces",
    },
    departure:
      "The default data are simulated parcels, not Cam-CAN, MEGUK or Wakeman and Henson's. They show whether a method finds a known truth, and nothing about brains.",
  },
  {
    suffix: "eeg",
    title: "EEG",
    settings: {
      corpus: "eegmat",
      channels: "O1,C3,T8,Pz,F7",
      sites: "eegmmidb,emotiv-insight-eyes,muse-p300,meg",
      task: "fists",
    },
    departure:
      "By default scalp EEG at 250 Hz stands in for the paper's MEG parcels: eegmat at rest, other datasets for other sites, and imagined fists for the face task.",
  },
];

const ALL_SEVEN = "gru-causal,gru-noncausal,mu-law 256,mu-law 182,mu-law 108,mu-law 54,quantile 108";

const SIZES: Record<Preset, Omit<MegSettings, keyof DataVariant["settings"]>> = {
  quick: {
    burstChannels: 2,
    tokenizerSubjects: 4,
    subjects: 4,
    tokenizers: "gru-causal,mu-law 108",
    tokenizerRuns: 1,
    generations: 2,
    seconds: 8,
    siteRecordings: 2,
  },
  small: {
    burstChannels: 5,
    tokenizerSubjects: 8,
    subjects: 8,
    tokenizers: ALL_SEVEN,
    tokenizerRuns: 2,
    generations: 3,
    seconds: 40,
    siteRecordings: 6,
  },
  paper: {
    burstChannels: 5,
    tokenizerSubjects: 50,
    subjects: 0,
    tokenizers: ALL_SEVEN,
    tokenizerRuns: 10,
    generations: 10,
    seconds: 60,
    siteRecordings: 0,
  },
};

export const TOKENIZER_DEPARTURES = [
  "Each channel's mean and standard deviation are stored with its tokens, and a token that was never seen in training decodes as label 0 does.",
  "Below the paper preset the GRU has 16 units and trains for seconds, on windows of 50 samples. Its tokens start spread over its states and its kernels learn 1,000 times as fast as it does, so it changes little. The best of at most two runs is kept.",
];

export const MODEL_DEPARTURES = [
  ...TOKENIZER_DEPARTURES,
  "Dropout is off after training, where the authors' code seems to leave it on. A batch draws each channel's windows apart, and prompts follow the token counts of MEG-GPT's own training data.",
  "Below the paper preset MEG-GPT has one narrow block with a longer tail and loss window, and its start values already fetch past amplitudes. Its windows are shifted, so that every sample is a target. It trains for under a minute on five channels of at most eight subjects, and generates at most three data sets of 40 s.",
];

export type MegExperiment<R extends Row> = Omit<
  Experiment<R, MegSettings>,
  "paper" | "defaults" | "headline"
> & { headline?: boolean };

/** `id` gets `-simulated` and `-eeg`. Only the second can be a headline. */
export function forBothVariants<R extends Row>(experiment: MegExperiment<R>): Experiment<R, MegSettings>[] {
  return DATA_VARIANTS.map(({ suffix, title, settings, departure }) => ({
    ...experiment,
    id: `${experiment.id}-${suffix}`,
    title: `${experiment.title}, on ${title}`,
    paper: PAPER,
    headline: (experiment.headline ?? false) && suffix === "eeg",
    departures: [departure, ...experiment.departures],
    defaults: (preset) => ({ ...settings, ...SIZES[preset], ...(preset === "paper" && { channels: "all" }) }),
  }));
}
