/** A trained MEG-GPT: making, saving and opening it. */
import { range } from "../../base/arrays.js";
import { choose, InputError, UsageError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import type { Arrays } from "../../engine/session.js";
import { Weights } from "../../engine/weights.js";
import { readModel, type StoredModel } from "../../io/model-file.js";
import { pickChannels } from "../../signal/montage.js";
import { asSource, type RecordingLike } from "../../signal/source.js";
import {
  fitModel,
  opened,
  type TrainingRecording,
  type TrainOptions,
  type FitContext,
  type Fitted,
} from "../../training/fit.js";
import { fitNetwork } from "../../training/fit-network.js";
import { loadMethod } from "../../tokenizers/registry.js";
import { commonSettingsOf, resolveSettings } from "../../training/settings.js";
import { modelFile } from "../../tokenizers/shipped.js";
import { Tokenizer } from "../../tokenizers/tokenizer.js";
import { TrainedModel } from "../../training/trained-model.js";
import { megGptNetwork, type MegGptNetwork } from "./network.js";
import {
  batchOf,
  joinPlaces,
  scoresOf,
  shiftedPlace,
  splitWindows,
  tokenizePreprocessed,
  type Place,
  type Tokenized,
} from "./sequences.js";
import {
  MEG_GPT_PRESETS,
  MEG_GPT_SCHEMA,
  SIZES_SCHEMA,
  type MegGptSettings,
  type MegGptSizes,
} from "./settings.js";
import { initializeSmoothly, type TokenFacts } from "./initializers.js";

export const MEG_GPT = "meg-gpt";
const MAX_VALIDATION_SEQUENCES = 1024;
/** One for each of the paper's epochs. */
const LOG_ENTRIES = 60;

/** Get one from `trainMegGpt` or `loadMegGpt`. Its `history` has `loss`, `accuracy`, `validationLoss` and `validationAccuracy`. */
export class MegGpt extends TrainedModel<MegGptSettings> {
  constructor(
    stored: StoredModel,
    readonly tokenizer: Tokenizer,
  ) {
    super(MEG_GPT, { schema: MEG_GPT_SCHEMA, presets: MEG_GPT_PRESETS }, stored);
  }

  /** A network that starts from the trained weights. Training it leaves this model as it is. `seed` starts what is added to it. */
  network(seed = 0): MegGptNetwork {
    const network = megGptNetwork(this.settings, new Weights(seed));
    network.weights.load(this.stored.tensors);
    return network;
  }

  /** A subject's row in its table. A name may leave out its dataset. */
  subjectRow(name: string): number {
    const { subjects } = this.settings;
    const short = subjects.filter((subject) => subject.endsWith(`/${name}`));
    return choose(
      "subject",
      short.length === 1 ? short[0] : name,
      Object.fromEntries(subjects.map((subject, row) => [subject, row])),
    );
  }
}

export interface MegGptOptions extends Omit<TrainOptions, "validation"> {
  /** One that gives a token for each sample. */
  tokenizer: Tokenizer;
}

/** The sizes that `trainMegGpt` would use. An unknown name or an impossible value is an error. */
export function megGptSizes({
  preset = "quick",
  settings = {},
  tokenizer,
}: Partial<MegGptOptions>): MegGptSizes {
  if (!tokenizer?.codec.sampleDecoder)
    throw new UsageError(
      `${MEG_GPT} predicts the ids of a mu-law, quantile, gru-causal or gru-noncausal tokenizer. Give one (--model).`,
    );
  return resolveSettings(MEG_GPT, { schema: SIZES_SCHEMA, presets: MEG_GPT_PRESETS }, { preset, settings });
}

/** Where it is not known whose a recording is, it counts as a subject of its own. */
export function subjectOf(recording: RecordingLike, index: number): string {
  const { subject, origin } = asSource(recording).header;
  return subject ?? origin ?? `recording ${index + 1}`;
}

function tally(recordings: Tokenized[], vocabulary: number): TokenFacts & { counts: Float64Array } {
  let [squaredSteps, samples] = [0, 0];
  const [counts, sums] = [new Float64Array(vocabulary), new Float64Array(vocabulary)];
  for (const recording of recordings) {
    recording.ids.forEach((ids, channel) => {
      const scores = scoresOf(recording, channel);
      ids.subarray().forEach((id, sample) => {
        counts[id]++;
        sums[id] += scores[sample];
        samples++;
        squaredSteps += (scores[sample] - scores[Math.max(0, sample - 1)]) ** 2;
      });
    });
  }
  return {
    counts,
    amplitudes: Array.from(sums, (sum, id) => sum / (counts[id] || 1)),
    step: Math.sqrt(squaredSteps / samples) || 1,
  };
}

async function fit(
  settings: MegGptSettings,
  tokenizer: Tokenizer,
  owners: number[],
  context: FitContext,
): Promise<Fitted> {
  const { seed } = context;
  const { batchSize, lossWindow } = settings;
  const recordings: Tokenized[] = [];
  for (const preprocessed of context.training)
    recordings.push(await tokenizePreprocessed(tokenizer, preprocessed, context.store));
  const splits = recordings.map((recording, i) => splitWindows(recording, owners[i], settings.context));
  const [training, heldOut] = (["train", "validation"] as const).map((side) =>
    joinPlaces(splits.map((split) => split[side])),
  );
  if (training.length === 0)
    throw new InputError(
      `No recording has ${settings.context + 1} samples without a gap, which is one window. Use longer recordings.`,
    );

  const facts = tally(recordings, settings.vocabulary);
  const network = megGptNetwork(settings, new Weights(seed));
  const { weights } = network;
  if (settings.init === "smooth") initializeSmoothly(weights, settings, facts);
  const batch = (places: Place[], random?: Random): Arrays => ({
    ...batchOf(places, settings),
    ...(random && network.masks(places.length, lossWindow, random)),
  });
  const scored = new Random("validation")
    .shuffled(range(heldOut.length))
    .slice(0, MAX_VALIDATION_SEQUENCES)
    .map((index) => heldOut.at(index)!);
  const size = Math.min(batchSize, scored.length);
  const { history, tensors } = await fitNetwork(
    {
      ...{ weights, loss: network.loss, windowsPerEpoch: training.length },
      heldOut: range(Math.floor(scored.length / (size || 1))).map((i) =>
        batch(
          scored.slice(i * size, (i + 1) * size),
          settings.dropoutAfterTraining ? new Random("validation", i) : undefined,
        ),
      ),
      score(given) {
        const { loss, accuracy } = network.loss(given);
        return { validationLoss: loss, validationAccuracy: accuracy };
      },
      batch: (random) =>
        batch(
          range(batchSize)
            .map(() => training.at(random.integer(training.length))!)
            .map((place) => (settings.shiftWindows ? shiftedPlace(place, settings, random) : place)),
          random,
        ),
    },
    { ...settings, evaluations: LOG_ENTRIES },
    context,
  );

  const scales = Float32Array.from(
    settings.subjects.flatMap((_, subject) => [...recordings[owners.indexOf(subject)].scales]),
  );
  return {
    history,
    tensors: {
      ...tensors,
      token_counts: { shape: [settings.vocabulary], data: facts.counts },
      scales: { shape: [settings.subjects.length, settings.channels.length, 2], data: scales },
    },
  };
}

/** Trains on recordings as they were read, which must all have the channels of the first. A tenth of each one's windows validate. */
export async function trainMegGpt(
  recordings: readonly TrainingRecording[],
  options: MegGptOptions,
): Promise<MegGpt> {
  const { tokenizer } = options;
  const sizes = megGptSizes(options);
  if (recordings.length === 0)
    throw new InputError(`There are no recordings to train ${MEG_GPT} on. Give at least one.`);
  const channels = tokenizer
    .preprocessSource(await opened(recordings[0]))
    .header.channels.map(({ name, kind, unit }) => ({ name, kind, unit }));
  const names: string[] = [];
  for (const recording of recordings) names.push(subjectOf(await opened(recording), names.length));
  const subjects = [...new Set(names)];
  const vocabulary = tokenizer.codec.sampleDecoder!.taps[0].length;
  const settings = { ...commonSettingsOf(tokenizer.settings), ...sizes, vocabulary, channels, subjects };
  const owners = names.map((name) => subjects.indexOf(name));
  const stored = await fitModel(
    {
      name: MEG_GPT,
      settings,
      teacher: tokenizer,
      fit: (_, context) => fit(settings, tokenizer, owners, context),
    },
    recordings.map(
      (recording) => async () =>
        pickChannels(
          await opened(recording),
          channels.map(({ name }) => name),
        ),
    ),
    options,
  );
  return new MegGpt({ ...stored, tokenizer: tokenizer.stored }, tokenizer);
}

/** Opens a file that `MegGpt.save` or `neurotok pretrain --backbone meg-gpt` wrote. */
export async function loadMegGpt(file: string): Promise<MegGpt> {
  const stored = readModel(modelFile(file));
  if (stored.method !== MEG_GPT || !stored.tokenizer)
    throw new InputError(
      `${file} is a ${stored.method} model, which cannot generate. Give a file that "neurotok pretrain --backbone ${MEG_GPT}" wrote.`,
    );
  return new MegGpt(stored, new Tokenizer(await loadMethod(stored.tokenizer.method), stored.tokenizer));
}
