/** The three regimes in which the MEG study decodes a task: a linear baseline, frozen MEG-GPT, and fine-tuned MEG-GPT. */
import { z } from "zod";
import { range, rowsOf } from "../../base/arrays.js";
import { choose, InputError } from "../../base/errors.js";
import type { Preset } from "../../base/preset.js";
import type { Random } from "../../base/random.js";
import { crossEntropy } from "../../engine/ops.js";
import { compile, runInBatches } from "../../engine/program.js";
import { type Arrays, mapValues } from "../../engine/session.js";
import type { Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { train } from "../../engine/train.js";
import { glorot, Weights } from "../../engine/weights.js";
import { layerNorm, linear, type Layer } from "../../layers/basic.js";
import { stepsOf, type Schedule } from "../../training/schedule.js";
import { count, resolveSettings, type SettingChanges } from "../../training/settings.js";
import { epochSamples, type Run, type TaskRuns } from "./epochs.js";
import type { MegGpt } from "./model.js";
import { megGptNetwork, type MegGptNetwork } from "./network.js";
import { batchOf, idsAt, listPlaces, rowsIn, splitWindows, type Place } from "./sequences.js";
import { MEG_GPT_PRESETS } from "./settings.js";

export const DECODING_REGIMES = ["baseline", "zero-shot", "fine-tuned"] as const;
export type DecodingRegime = (typeof DECODING_REGIMES)[number];

export interface DecodingOptions {
  /** The ids of the runs that are tested. All others are trained on. */
  test: readonly string[];
  /** Default `quick`. */
  preset?: Preset;
  seed?: number;
  /** Changes to the classifier's `batchSize`, `steps`, `epochs` or `learningRate`. */
  settings?: SettingChanges;
}

type Stage = Pick<Schedule, "batchSize" | "steps" | "epochs" | "learningRate">;
type Stages = Record<DecodingRegime | "subjects", Stage>;

const STAGE_SCHEMA = z.object({
  batchSize: count(4096),
  steps: count(1e9).nullable(),
  epochs: z.number().positive(),
  learningRate: z.number().positive(),
});

const paper = (batchSize: number, epochs: number): Stage => ({
  batchSize,
  epochs,
  steps: null,
  learningRate: 1e-5,
});
const short = (steps: number, learningRate: number): Stage => ({
  batchSize: 16,
  epochs: 1,
  steps,
  learningRate,
});
const STAGES: Record<Preset, Stages> = {
  quick: {
    baseline: short(100, 3e-3),
    "zero-shot": short(60, 3e-3),
    subjects: short(20, 1e-2),
    "fine-tuned": short(60, 3e-3),
  },
  small: {
    baseline: short(300, 3e-3),
    "zero-shot": short(300, 3e-3),
    subjects: short(100, 1e-2),
    "fine-tuned": short(300, 3e-3),
  },
  paper: {
    baseline: paper(16, 20),
    "zero-shot": paper(256, 100),
    subjects: paper(16, 12),
    "fine-tuned": paper(64, 10),
  },
};
const EPOCHS_PER_BATCH = 16;

type Epoch = Run["epochs"][number] & { run: Run };

export interface Decoder {
  weights: Weights;
  inputs(epochs: Epoch[]): Arrays;
  logits(batch: Tensors): Tensor;
}

async function fitStage<T>(
  label: string,
  model: Trainable,
  items: T[],
  batch: (items: T[]) => Arrays,
  stage: Stage & { seed: number; preset: Preset },
): Promise<void> {
  const schedule = { ...MEG_GPT_PRESETS[stage.preset], ...stage, accumulate: 1, warmupFraction: 0 };
  const draw = (random: Random): Arrays =>
    batch(range(stage.batchSize).map(() => items[random.integer(items.length)]));
  await train({ ...model, label, batch: draw }, { ...schedule, steps: stepsOf(schedule, items.length) });
}

/** A layer norm over all features, and a linear layer. */
function classifier(weights: Weights, features: number, classes: number): Layer {
  const norm = layerNorm(weights.scope("readout.norm"), features, 1e-3);
  const head = linear(weights.scope("readout.head"), features, classes, { init: glorot(features, classes) });
  return (x) => head(norm(tf.reshape(x, [-1, features])));
}

function baseline({ settings: { context, channels } }: MegGpt, classes: number, seed: number): Decoder {
  const weights = new Weights(seed);
  const features = channels.length * (context + 1);
  const classify = classifier(weights, features, classes);
  return {
    weights,
    logits: ({ samples }) => classify(samples),
    inputs: (epochs) => ({
      samples: {
        shape: [epochs.length, features],
        data: Float32Array.from(
          epochs.flatMap(({ run, start }) => epochSamples(run.tokenized, start, context + 1)),
        ),
      },
    }),
  };
}

/** The paper's read-out: one weighted sum over time, then the classifier. Without `subjects` their embedding is left out. */
function readOut(
  { settings }: MegGpt,
  network: MegGptNetwork,
  classes: number,
  subjects?: string[],
): Decoder {
  const { context, latent, width, channels } = settings;
  const { weights } = network;
  const overTime = linear(weights.scope("readout.time"), latent, 1, { init: glorot(latent, 1) });
  const classify = classifier(weights, channels.length * width, classes);
  return {
    weights,
    logits(batch) {
      const sequences = {
        tokens: tf.reshape(batch.tokens, [-1, context]),
        channels: tf.reshape(batch.channels, [-1]),
        ...(subjects && { subjects: tf.reshape(batch.subjects, [-1]) }),
      };
      return classify(overTime(tf.transpose(network.states(sequences, latent), [0, 2, 1])));
    },
    inputs(epochs) {
      const places = epochs.flatMap(({ run, start }) =>
        range(channels.length).map((channel): Place => ({
          from: run.tokenized,
          subject: subjects?.indexOf(run.subject) ?? 0,
          channel,
          start,
        })),
      );
      const rows = rowsIn(places);
      const byEpoch = ({ shape, data }: Arrays[string]): Arrays[string] => ({
        shape: [epochs.length, channels.length, ...shape.slice(1)],
        data,
      });
      return {
        tokens: byEpoch(idsAt(places, 0, context)),
        channels: byEpoch(rows.channels),
        ...(subjects && { subjects: byEpoch(rows.subjects) }),
      };
    },
  };
}

/** Before any training on the task. Only the fine-tuned regime has an embedding, a new one, for each of `subjects`. */
export function buildDecoder(
  model: MegGpt,
  regime: DecodingRegime,
  classes: number,
  subjects: string[],
  seed: number,
): Decoder {
  if (regime === "baseline") return baseline(model, classes, seed);
  if (regime === "zero-shot") return readOut(model, model.network(seed), classes);
  return readOut(model, withNewSubjects(model, subjects, seed), classes, subjects);
}

function withNewSubjects(model: MegGpt, subjects: string[], seed: number): MegGptNetwork {
  const network = megGptNetwork({ ...model.settings, subjects }, new Weights(seed));
  network.weights.load({ ...model.stored.tensors, ...network.weights.scope("subject_embed").arrays() });
  return network;
}

const epochsOf = (run: Run): Epoch[] => run.epochs.map((epoch) => ({ ...epoch, run }));

/** Fine-tuning first learns the embeddings of the `subjects` by predicting the tokens of the `unlabelled` runs. */
export async function fitDecoder(
  model: MegGpt,
  regime: DecodingRegime,
  {
    classes,
    subjects,
    labelled,
    unlabelled,
  }: { classes: number; subjects: string[]; labelled: Run[]; unlabelled: Run[] },
  { preset = "quick", seed = 0, settings = {} }: Omit<DecodingOptions, "test">,
): Promise<Decoder> {
  choose("regime", regime, Object.fromEntries(DECODING_REGIMES.map((name) => [name, name])));
  const presets = mapValues(STAGES, (each) => each[regime]) as Record<Preset, Stage>;
  const stage = resolveSettings("decoding", { schema: STAGE_SCHEMA, presets }, { preset, settings });
  const decoder = buildDecoder(model, regime, classes, subjects, seed);
  const { weights, inputs, logits } = decoder;

  if (regime === "fine-tuned") {
    const network = withNewSubjects(model, subjects, seed);
    const windows = unlabelled.flatMap(({ tokenized, subject }) =>
      listPlaces(splitWindows(tokenized, subjects.indexOf(subject), model.settings.context).train),
    );
    network.weights.trainOnly(["subject_embed."]);
    await fitStage("subject table", network, windows, (places) => batchOf(places, model.settings), {
      ...STAGES[preset].subjects,
      batchSize: STAGES[preset].subjects.batchSize * model.settings.channels.length,
      seed,
      preset,
    });
    weights.scope("subject_embed").load(network.weights.arrays());
    weights.trainOnly(["blocks.", "readout."]);
  } else weights.trainOnly(["readout."]);

  const batch = (epochs: Epoch[]): Arrays => ({
    ...inputs(epochs),
    labels: { shape: [epochs.length], data: Int32Array.from(epochs, ({ label }) => label) },
  });
  const loss: Trainable["loss"] = (given) => ({ loss: tf.mean(crossEntropy(logits(given), given.labels)) });
  await fitStage(regime, { weights, loss }, labelled.flatMap(epochsOf), batch, { ...stage, seed, preset });
  return decoder;
}

/** [run][epoch][class] */
export async function logitsOf({ weights, inputs, logits }: Decoder, runs: Run[]): Promise<number[][][]> {
  const program = compile((batch) => ({ logits: logits(batch) }), { weights });
  const results: number[][][] = [];
  for (const run of runs) {
    const outputs = await runInBatches(program, inputs(epochsOf(run)), EPOCHS_PER_BATCH);
    results.push(rowsOf(outputs.logits).map((row) => [...row]));
  }
  await program.release();
  return results;
}

/**
 * The accuracy on each tested run. A subject who has no training run gives their tested runs, without labels, to the
 * learning of the subject embeddings, as in the paper's code.
 */
export async function decodeTask(
  model: MegGpt,
  { classes, runs }: TaskRuns,
  regime: DecodingRegime,
  options: DecodingOptions,
): Promise<{ run: string; subject: string; epochs: number; accuracy: number }[]> {
  const tested = options.test.map((id) =>
    choose("run", id, Object.fromEntries(runs.map((run) => [run.id, run]))),
  );
  const labelled = runs.filter((run) => !tested.includes(run));
  if (tested.length === 0 || labelled.length === 0)
    throw new InputError(
      "Decoding needs runs to train on and runs to test. Name some of the runs as test, and not all.",
    );
  const subjects = [...new Set(runs.map(({ subject }) => subject))];
  const unlabelled = runs.filter(
    (run) => labelled.includes(run) || !labelled.some(({ subject }) => subject === run.subject),
  );
  const decoder = await fitDecoder(
    model,
    regime,
    { classes: classes.length, subjects, labelled, unlabelled },
    options,
  );
  return (await logitsOf(decoder, tested)).map((rows, i) => {
    const { id, subject, epochs } = tested[i];
    const right = epochs.filter(({ label }, j) => label === rows[j].indexOf(Math.max(...rows[j]))).length;
    return { run: id, subject, epochs: epochs.length, accuracy: right / epochs.length };
  });
}
