/** Tables 4 and 8: the fine-tuned models on labelled tasks, beside the plain baselines. */
import type { Experiment } from "neurotok";
import { comparisonFigures, type ComparisonRow } from "neurotok/evaluation";
import { slowBaselines } from "../shared/baselines.js";
import { downstreamTables, leadOver, paperLead } from "./downstream-results.js";
import {
  DOWNSTREAM_DEPARTURES,
  downstreamJobs,
  foundationDefaults,
  type FoundationSettings,
} from "./foundation.js";
import { PAPER } from "./paper.js";

const SHUFFLED = "neurorvq, shuffled labels";

export const downstream: Experiment<ComparisonRow, FoundationSettings> = {
  id: "neurorvq/downstream",
  paper: PAPER,
  title: "Downstream classification",
  question:
    "Does fine-tuned NeuroRVQ classify unseen subjects better than other models, and than plain features?",
  covers: ["Table 4"],
  headline: false,
  departures: [
    ...DOWNSTREAM_DEPARTURES,
    "The paper fine-tunes its rivals' released weights; we pre-train LaBraM and BIOT on the same data as NeuroRVQ, and only quote NeuroGPT, CBraMod, EEGPT and MIRepNet.",
    "EEGNet, ShallowConvNet, the frozen features, the plain baselines and the shuffled labels are our additions. Below the paper preset the two networks take some hundred steps, at a higher rate than their usual one.",
    "BIOT gets the recordings' own channels, not its bipolar montage. Below the paper preset it is 64 wide, with at most two blocks; at any preset a window is told from at most 31 others, not 1,023.",
  ],
  defaults: foundationDefaults,
  plan: (context) =>
    downstreamJobs(
      [
        "neurorvq",
        "neurorvq, frozen",
        "labram",
        "biot",
        "eegnet",
        ...Object.keys(slowBaselines(context.preset)),
        "band power",
        "relative band power",
        "slow waveform",
        SHUFFLED,
      ],
      context,
    ),
  tables: (rows) => downstreamTables("Table 4", rows),
  figures: (rows, origin) => comparisonFigures(rows, origin),
  claims: (rows) => [
    ...["LaBraM", "BIOT"].map((rival) =>
      leadOver(rows, rival.toLowerCase(), {
        statement: `NeuroRVQ classifies better than ${rival} (Table 4).`,
        paperValue: paperLead("Table 4", rival),
      }),
    ),
    leadOver(rows, "band power", {
      statement: "Not in the paper: NeuroRVQ classifies better than band power.",
      paperValue: "not measured",
    }),
  ],
};

export const pretraining: Experiment<ComparisonRow, FoundationSettings> = {
  id: "neurorvq/pretraining",
  paper: PAPER,
  title: "The same pre-training data, and none",
  question:
    "With the same data, does NeuroRVQ's tokenizer give a better foundation model than LaBraM's, and does pre-training help at all?",
  covers: ["Table 8"],
  headline: false,
  departures: [
    ...DOWNSTREAM_DEPARTURES,
    "As in the paper, the two differ in their backbones as well as their tokenizers; the rows without pre-training, which are our addition, show the backbones' part.",
  ],
  defaults: foundationDefaults,
  plan: (context) =>
    downstreamJobs(
      [
        "neurorvq",
        "labram",
        "neurorvq, not pre-trained",
        "labram, not pre-trained",
        "band power",
        "slow waveform",
        SHUFFLED,
      ],
      context,
    ),
  tables: (rows) => downstreamTables("Table 8", rows),
  figures: (rows, origin) => comparisonFigures(rows, origin),
  claims: (rows) => [
    leadOver(rows, "labram", {
      statement: "A better tokenizer gives a better foundation model (Table 8).",
      paperValue: paperLead("Table 8", "LaBraM"),
    }),
    leadOver(rows, "neurorvq, not pre-trained", {
      statement: "Not in the paper: pre-training helps NeuroRVQ.",
      paperValue: "not measured",
    }),
  ],
};
