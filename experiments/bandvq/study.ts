/** What this paper's experiments share: one corpus with one split, and the models trained on it. */
import { modelDefinition, type PlanContext, type Preset, type SettingChanges } from "neurotok";
import { electrodesIn, openStudy, type PretrainingPlan, type Study } from "neurotok/evaluation";

export type StudySettings = {
  /** A dataset, or the path of a BIDS folder or a manifest. */
  corpus: string;
  /** `10-20`, `all`, or comma-separated names. */
  electrodes: string;
};

export function studyDefaults(preset: Preset): StudySettings {
  return { corpus: "eegmat", electrodes: preset === "paper" ? "all" : "10-20" };
}

export const TOKENIZER_DEPARTURES = [
  "No code is public, so the layers, the band tapers and all else that the paper leaves open are our choice.",
  "Where the paper contradicts itself, power is binned in µV², the offset under the RMS is 1e-6, and the STFT loss is taken over a run of tokens.",
  "The paper trains on 71 datasets; we train on one, which by default is under an hour of EEG. Training has a fixed length, and does not stop on a validation loss.",
  "Codebooks are initialised by k-means and have dead-code reset. The five networks share no weight, but take their steps together, so their gradients are clipped as one.",
  "Below the paper preset the networks have two narrow stages in place of four, runs are two tokens long, and the learning rate is higher and decays.",
];

export const ENCODER_DEPARTURES = [
  ...TOKENIZER_DEPARTURES,
  "The table of regions and the metadata ids are ours, every pre-training window gives a sequence for each band, and the warm-up is a tenth of the run in place of 10,000 steps.",
  "Below the paper preset the encoder has at most two blocks, is 48 wide, has no dropout, sees two seconds at a time in pre-training, and initialises its tables from the codebooks and from smooth waves over the power bins. A recording that has the 10-20 system's 19 electrodes gives only those.",
];

export function bandVqStudy(context: PlanContext<StudySettings>): Promise<Study> {
  const { corpus, electrodes } = context.settings;
  return openStudy(context, { corpus, channels: { electrodes: electrodesIn(electrodes) } });
}

/** The encoder with these `settings`, on the ids of the usual tokenizer. */
export function encoderPretraining(settings?: SettingChanges): PretrainingPlan {
  return { settings, tokenizer: { name: "bandvq" } };
}

/** The fraction of the tokens that the encoder's pre-training hides. */
export function maskRatioAt(preset: Preset): number {
  const settings: SettingChanges = { ...modelDefinition("bandvq").backbone!.presets[preset] };
  return settings.maskRatio as number;
}
