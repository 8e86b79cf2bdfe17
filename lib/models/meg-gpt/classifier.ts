/** MEG-GPT's decoders as models like any other, for `trainClassifier` and `crossValidate`. */
import { concatenate, groupBy, mean, range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { pickChannels } from "../../signal/montage.js";
import { commonSettingsOf } from "../../training/settings.js";
import type { ModelDefinition } from "../definition.js";
import { channelsOf, type Example, type WindowShape } from "../examples.js";
import { probabilitiesOf } from "../logistic.js";
import { buildDecoder, type DecodingRegime, fitDecoder, logitsOf } from "./decoding.js";
import type { Run } from "./epochs.js";
import type { MegGpt } from "./model.js";
import { tokenizePreprocessed } from "./sequences.js";

type Item = Pick<Example, "data"> & Partial<Example>;

/** Stands for everyone who was not trained on. Its embedding is the mean of the others. */
const NEW_SUBJECT = "";

/** The windows of one group as one run, with a gap after each. The tokenizer z-scores them together. */
async function runOf(model: MegGpt, shape: WindowShape, items: Item[]): Promise<Run> {
  const { samples, rateHz } = shape;
  const { channels, context } = model.settings;
  if (samples <= context)
    throw new InputError(
      `MEG-GPT reads ${context + 1} samples, and these windows have ${samples}. Use longer ones.`,
    );
  const windows = items.map((item) => channelsOf(shape, item));
  const seconds = samples / rateHz;
  const joined = {
    channels: shape.channels.map((name, i) => ({
      ...channels[0],
      name,
      rateHz,
      samples: items.length * samples,
      data: concatenate(windows.map((window) => window[i])),
    })),
    gaps: range(items.length - 1).map((i) => ({
      onsetSeconds: (2 * i + 1) * seconds,
      durationSeconds: seconds,
    })),
    annotations: [],
    notes: [],
  };
  return {
    id: items[0].group ?? "",
    subject: items[0].subject ?? NEW_SUBJECT,
    tokenized: await tokenizePreprocessed(
      model.tokenizer,
      pickChannels(
        joined,
        channels.map(({ name }) => name),
      ),
    ),
    epochs: items.map(({ label = 0 }, i) => ({ start: i * samples, label })),
  };
}

/**
 * A trained MEG-GPT in one of the regimes of `decodeTask`. It reads the first `context` + 1 samples of each window.
 * Unlike `decodeTask` it learns nothing from a new subject's recordings, who gets the mean of the subject embeddings.
 */
export function megGptClassifier(model: MegGpt, regime: DecodingRegime): ModelDefinition {
  const byGroup = (items: readonly Item[]): Item[][] => [...groupBy(items, ({ group }) => group).values()];
  return {
    name: `meg-gpt-${regime}`,
    preprocessing: commonSettingsOf(model.settings),
    estimator: {
      iterative: true,
      trainedOn: regime === "baseline" ? [] : model.provenance.subjects,

      async fit({ items }, shape, options) {
        const runs: Run[] = [];
        for (const own of byGroup(items)) runs.push(await runOf(model, shape, own));
        const subjects = [...new Set(runs.map(({ subject }) => subject)), NEW_SUBJECT];
        const data = { classes: shape.classes.length, subjects, labelled: runs, unlabelled: runs };
        const learned = (await fitDecoder(model, regime, data, options)).weights.arrays();
        if (regime === "fine-tuned") {
          const {
            shape: [rows, width],
            data: table,
          } = learned["subject_embed.weight"];
          table.set(
            range(width).map((i) => mean(range(rows - 1).map((row) => table[row * width + i]))),
            (rows - 1) * width,
          );
        }
        const names = new TextEncoder().encode(JSON.stringify(subjects));
        return { ...learned, subjects: { shape: [names.length], data: names } };
      },

      open:
        (learned, shape) =>
        async ({ items }) => {
          const subjects: string[] = JSON.parse(new TextDecoder().decode(learned.subjects.data));
          const decoder = buildDecoder(model, regime, shape.classes.length, subjects, 0);
          decoder.weights.load(learned);
          const groups = byGroup(items);
          const runs: Run[] = [];
          for (const own of groups) {
            const run = await runOf(model, shape, own);
            runs.push(subjects.includes(run.subject) ? run : { ...run, subject: NEW_SUBJECT });
          }
          const logits = (await logitsOf(decoder, runs)).flat();
          const found = new Map(groups.flat().map((item, i) => [item, probabilitiesOf(logits[i])]));
          return items.map((item) => found.get(item)!);
        },
    },
  };
}
