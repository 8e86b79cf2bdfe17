/** Tables 2 to 4: subject-independent classification, with every model under the paper's protocol. */
import {
  type Claim,
  type Experiment,
  fineTuningSettings,
  type Job,
  modelDefinition,
  type PlanContext,
  type Preset,
  type SettingChanges,
  subjectFolds,
  type SubjectSplit,
} from "neurotok";
import {
  type ComparedModel,
  comparisonFigures,
  type ComparisonRow,
  detailTables,
  leadClaim,
  scoreTable,
  transferJobs,
  type TransferSettings,
} from "neurotok/evaluation";
import { slowBaselines } from "../shared/baselines.js";
import { pretrainingOf } from "../shared/pretrained.js";
import { PAPER, paperTable } from "./paper.js";
import { ENCODER_DEPARTURES, encoderPretraining, studyDefaults } from "./study.js";

type Downstream = Experiment<ComparisonRow, TransferSettings>;

const BANDVQ = { model: "bandvq", name: "BandVQ" };
const VALIDATION_FRACTION = 0.2;

const DEPARTURES = [
  ...ENCODER_DEPARTURES,
  "We have none of the paper's tasks. Imagined fists stand in for its motor imagery, and arithmetic and eyes open or closed for its cognitive tasks.",
  "Each task's models are pre-trained on another dataset: eegmat, or eegmmidb for arithmetic.",
  "Below the paper preset a task has at most six folds, so arithmetic leaves out three subjects at a time and not one. Networks train for some hundred steps at most, and have a smaller head.",
];
const RIVAL_DEPARTURES = [
  "LaBraM and BIOT are small ones that we pre-train on the same data. BENDR, CBraMod and SingLEM are only quoted.",
  "Each network keeps its own learning rates. At the small preset all, BandVQ too, are fine-tuned by our own recipe, with augmentation and early stopping, and none is retrained.",
  "Frozen features are means over channels and time, and feed a logistic regression in place of the paper's SVM.",
];

function bandVq(encoder?: SettingChanges): ComparedModel {
  return { model: "bandvq", pretraining: encoderPretraining(encoder) };
}

/** Another network keeps its own learning rates, and is stopped and retrained as BandVQ is. At `small` all follow one recipe anyway. */
function rivalFineTuning(preset: Preset): SettingChanges {
  if (preset === "small") return {};
  const { loss, evaluations, minEvaluations, patience, retrain } = fineTuningSettings(
    modelDefinition("bandvq"),
    { preset },
  );
  return { loss, evaluations, minEvaluations, patience, retrain };
}

function rivals(preset: Preset): Record<string, ComparedModel> {
  const settings = rivalFineTuning(preset);
  const pretrained = (model: string): ComparedModel => ({ model, pretraining: pretrainingOf(model, preset) });
  return {
    labram: { ...pretrained("labram"), settings },
    "labram, frozen": { ...pretrained("labram"), frozen: true },
    biot: { ...pretrained("biot"), settings },
    "biot, frozen": { ...pretrained("biot"), frozen: true },
    eegnet: { model: "eegnet", settings },
    ...slowBaselines(preset, settings),
    "band power": { model: "band-power" },
    "slow waveform": { model: "slow-waveform" },
  };
}

function defaultsFor(tasks: string): (preset: Preset) => TransferSettings {
  return (preset) => ({
    ...studyDefaults(preset),
    tasks: preset === "quick" ? tasks.split(",")[0] : tasks,
    models: "",
    otherCorpus: "eegmmidb",
    // More than any dataset has subjects, at the paper preset.
    folds: { quick: 2, small: 6, paper: 10_000 }[preset],
    windowSeconds: 0,
    classes: "",
    fineTuningSteps: 0,
  });
}

/** A fifth of each fold's other subjects validate, and at least one if that leaves someone to train on. */
function foldsOf(groups: string[], folds: number): SubjectSplit[] {
  const others = Math.min(...subjectFolds(groups, { folds }).map(({ train }) => train.length));
  return subjectFolds(groups, {
    folds,
    validationSubjects: Math.min(others - 1, Math.max(1, Math.round(VALIDATION_FRACTION * others))),
  });
}

function jobs(
  models: Record<string, ComparedModel>,
  context: PlanContext<TransferSettings>,
): Promise<Job<ComparisonRow>[]> {
  return transferJobs(context, {
    code: import.meta.url,
    models: () => models,
    addedFineTuning: rivalFineTuning(context.preset),
    splits: ({ groups }) => foldsOf(groups, context.settings.folds),
  });
}

function leadOver(
  rows: ComparisonRow[],
  rival: string,
  statement: string,
  paperValue = "not measured",
): Claim {
  return leadClaim(rows, BANDVQ, rival, { statement, paperValue }, "accuracy");
}

function comparison(
  item: "Table 2" | "Table 3",
  tasks: string,
  paperValues: Record<string, string>,
): Omit<Downstream, "id" | "title" | "question"> {
  return {
    paper: PAPER,
    covers: [item],
    headline: false,
    departures: [...DEPARTURES, ...RIVAL_DEPARTURES],
    defaults: defaultsFor(tasks),
    plan: (context) =>
      jobs(
        {
          bandvq: bandVq(),
          "bandvq, small head": { ...bandVq(), settings: { head: "small" } },
          "bandvq, frozen": { ...bandVq(), frozen: true },
          ...rivals(context.preset),
        },
        context,
      ),
    tables: (rows) => [
      scoreTable(rows, item, "accuracy"),
      scoreTable(rows, item, "macroF1"),
      ...detailTables(rows, BANDVQ, "accuracy"),
      paperTable(item),
    ],
    figures: (rows, origin) => comparisonFigures(rows, origin, "accuracy"),
    claims: (rows) => [
      ...Object.entries(paperValues).flatMap(([name, paperValue]) => [
        leadOver(
          rows,
          `${name.toLowerCase()}, frozen`,
          `Fine-tuned BandVQ classifies better than frozen ${name} (${item}).`,
          paperValue,
        ),
        leadOver(rows, name.toLowerCase(), `Not in the paper: it also does when ${name} is fine-tuned too.`),
      ]),
      leadOver(rows, "band power", "Not in the paper: BandVQ classifies better than band power."),
    ],
  };
}

export const motorImagery: Downstream = {
  id: "bandvq/motor-imagery",
  title: "Motor imagery",
  question:
    "Does BandVQ tell an unseen person's imagined movements apart better than other models, and than plain features?",
  ...comparison("Table 2", "fists", {
    LaBraM: "72.9% against 49.9%, on Dreyer",
    BIOT: "72.9% against 56.9%, on Dreyer",
  }),
};

export const cognitive: Downstream = {
  id: "bandvq/cognitive",
  title: "Cognitive tasks",
  question:
    "Does BandVQ tell an unseen person's mental states apart better than other models, and than plain features?",
  ...comparison("Table 3", "eyes,arithmetic", {
    LaBraM: "84.6% against 62.3%, on N-back",
    BIOT: "84.6% against 58.9%, on N-back",
  }),
};

const [NO_METADATA, NO_POWER] = ["without metadata", "without metadata and power"];

export const ablation: Downstream = {
  id: "bandvq/ablation",
  paper: PAPER,
  title: "Without metadata, and without power",
  question: "What do the metadata prefix and the power tokens add?",
  covers: ["Table 4"],
  headline: false,
  departures: [
    ...DEPARTURES,
    "Each variant is pre-trained anew. The paper's metadata tell 71 pre-training datasets apart. We pre-train on one, and a task's reference and family may be values that pre-training never saw, so ours is a weak test of the prefix.",
  ],
  defaults: defaultsFor("eyes,fists,arithmetic"),
  plan: (context) =>
    jobs(
      {
        bandvq: bandVq(),
        [NO_METADATA]: bandVq({ metadata: false }),
        [NO_POWER]: bandVq({ metadata: false, power: false }),
      },
      context,
    ),
  tables: (rows) => [
    scoreTable(rows, "Table 4", "accuracy"),
    ...detailTables(rows, BANDVQ, "accuracy"),
    paperTable("Table 4"),
  ],
  figures: (rows, origin) => comparisonFigures(rows, origin, "accuracy"),
  claims: (rows) => [
    leadOver(
      rows,
      NO_METADATA,
      "The metadata prefix helps (Table 4).",
      "0.6 to 3.0 points on five of its six datasets, and −1.1 on WG",
    ),
    leadClaim(
      rows,
      { model: NO_METADATA, name: NO_METADATA },
      NO_POWER,
      { statement: "The power tokens help (Table 4).", paperValue: "2.1 to 9.7 points on its six datasets" },
      "accuracy",
    ),
  ],
};
