/** The protocol of Tables 4 and 8: pre-train on one dataset, then cross-validate on tasks from others. */
import { type Job, type PlanContext, type Preset, subjectFolds } from "neurotok";
import {
  type ComparedModel,
  type ComparisonRow,
  transferJobs,
  type TransferSettings,
} from "neurotok/evaluation";
import { slowBaselines } from "../shared/baselines.js";
import { pretrainingOf } from "../shared/pretrained.js";

export type FoundationSettings = TransferSettings & {
  /** Of each fold's training subjects, how many choose when a network stops. */
  validationSubjects: number;
};

export function foundationDefaults(preset: Preset): FoundationSettings {
  const tasks = preset === "quick" ? "eyes" : "eyes,fists,arithmetic,p300";
  return {
    tasks,
    models: "",
    corpus: "eegmat",
    otherCorpus: "eegmmidb",
    electrodes: preset === "paper" ? "all" : "10-20",
    folds: { quick: 2, small: 5, paper: 10 }[preset],
    validationSubjects: 0,
    windowSeconds: 0,
    classes: "",
    fineTuningSteps: 0,
  };
}

export const PRETRAINING_DEPARTURES = [
  "The paper pre-trains on 13 datasets; we pre-train on one, which by default is under an hour of EEG.",
  "Below the paper preset NeuroRVQ and LaBraM have at most two blocks whose layer scales are initialised at 1, are pre-trained on windows of 19 patches, and learn from small tokenizers with at most 256 codes.",
  "At the small preset their front ends and first MLPs are initialised to measure a patch's spectrum, and pre-training holds those fixed.",
  "LaBraM's initial weights are not truncated at one standard deviation, and its class token keeps its own electrode embedding in pre-training.",
  "Below the paper preset, a recording that has the 10-20 system's 19 electrodes gives only those.",
];

export const DOWNSTREAM_DEPARTURES = [
  ...PRETRAINING_DEPARTURES,
  "Pre-training once for each fold would cost too much, so each task's models are pre-trained on another dataset: eegmat, or eegmmidb for arithmetic.",
  "Of the default tasks only eyes is the paper's own, and on 5 of its 109 subjects; fists, arithmetic and p300 stand in for Motor, Memory and ERP.",
  "The p300 task is one person, so it is split by run and says nothing of other people.",
  "Below the paper preset there are at most five folds, and the backbones are fine-tuned in small batches with clipped gradients: at the small preset by our own recipe, with robust scaling, augmentation, a head that keeps channels apart, and early stopping on inner validation subjects.",
  "Recordings keep their own reference; the paper's benchmark takes the common average.",
];

/** The lines of the tables, by their labels. */
function modelsAt(preset: Preset): Record<string, ComparedModel> {
  const pretrained = (model: string): ComparedModel => ({ model, pretraining: pretrainingOf(model, preset) });
  return {
    neurorvq: pretrained("neurorvq"),
    "neurorvq, frozen": { ...pretrained("neurorvq"), frozen: true },
    labram: pretrained("labram"),
    biot: pretrained("biot"),
    eegnet: { model: "eegnet" },
    ...slowBaselines(preset),
    "neurorvq, not pre-trained": { model: "neurorvq" },
    "labram, not pre-trained": { model: "labram" },
    "band power": { model: "band-power" },
    "relative band power": { model: "relative-band-power" },
    "slow waveform": { model: "slow-waveform" },
    "neurorvq, shuffled labels": { ...pretrained("neurorvq"), shuffled: true },
  };
}

export function downstreamJobs(
  labels: string[],
  context: PlanContext<FoundationSettings>,
): Promise<Job<ComparisonRow>[]> {
  const all = modelsAt(context.preset);
  return transferJobs(context, {
    code: import.meta.url,
    models: () => Object.fromEntries(labels.map((label) => [label, all[label]])),
    splits: ({ groups }) => subjectFolds(groups, context.settings),
  });
}
