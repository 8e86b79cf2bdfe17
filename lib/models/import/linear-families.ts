/** The released models that use linear attention: TFM-Tokenizer, its downstream transformer, and BIOT. */
import { range } from "../../base/arrays.js";
import type { StateDict } from "../../io/torch/state-dict.js";
import { DOUBLE_BANANA } from "../../signal/montage.js";
import { NORM_GROUPS, TFM_PRESETS } from "../../tokenizers/tfm/settings.js";
import { SLEEP_PAIRS } from "./channels.js";
import type { Family } from "./family.js";
import { depthIn, hasName, sizeIn } from "./sizes.js";

const PAPER = TFM_PRESETS.paper;
/** The order of the channel table's rows. BIOT's larger models add two channels of sleep recordings. */
const MONTAGES = [DOUBLE_BANANA, [...DOUBLE_BANANA, ...SLEEP_PAIRS]];

const ownIndex = (index: number): number => index;

function sinusoid(index: number, width: number): number {
  const feature = index % width;
  const angle = Math.floor(index / width) / 10_000 ** ((feature - (feature % 2)) / width);
  return Math.sin(angle + (feature % 2) * (Math.PI / 2));
}

function channelNamesIn(tensors: StateDict, table: RegExp): readonly string[] {
  const rows = sizeIn(tensors, DOUBLE_BANANA.length, [table, 0], [/^(biot\.)?index$/, 0]);
  // A claim beyond any montage is left to be reported as a wrong shape.
  if (rows > 1024) return DOUBLE_BANANA;
  return MONTAGES.find(({ length }) => length === rows) ?? range(rows).map((row) => `row ${row}`);
}

export const tfmTokenizerFamily: Family = {
  title: "TFM tokenizer",
  kind: "tokenizer",
  name: "tfm",
  marks: /^((freq|temporal)_patch_embedding|trans_(freq_encoder|temporal_encoder|decoder))\./,
  read(tensors) {
    const width = sizeIn(tensors, PAPER.width, [/^trans_(temporal_encoder|decoder)\..*\.norm\./, 0]);
    const frameSamples = sizeIn(
      tensors,
      PAPER.frameSamples,
      [/^decoder\.2\./, 0, (bins) => 2 * bins],
      [/^temporal_patch_embedding\.0\.weight/, -1],
    );
    const [spectral, waveform] = [/^(trans_)?freq_/, /^temporal_patch_/].map((path) =>
      hasName(tensors, path),
    );
    return {
      settings: {
        width,
        frameSamples,
        hopSamples: frameSamples / 2,
        inputs: spectral === waveform ? "both" : spectral ? "spectrogram" : "waveform",
        frequencyWidth: sizeIn(tensors, width, [/^trans_freq_encoder\..*\.norm\./, 0]),
        frequencyDepth: depthIn(tensors, PAPER.frequencyDepth, /^trans_freq_encoder\..*layers/),
        temporalDepth: depthIn(tensors, PAPER.temporalDepth, /^trans_temporal_encoder\..*layers/),
        decoderDepth: depthIn(tensors, PAPER.decoderDepth, /^trans_decoder\..*layers/),
        codes: sizeIn(tensors, PAPER.codes, [/^quantizer\./, 0]),
      },
      warnings:
        width === 4 * NORM_GROUPS
          ? []
          : [
              `At width ${width} the authors' code normalises in ${width / 4} groups and neurotok in ${NORM_GROUPS}. If their code trained this model, its ids will differ here.`,
            ],
    };
  },
};

export const tfmTransformerFamily: Family = {
  title: "TFM transformer",
  kind: "backbone",
  name: "tfm",
  marks: /^(LAT|eeg_token_embedding)\./,
  read(tensors) {
    const codes = sizeIn(tensors, PAPER.codes, [/^eeg_token_embedding\.weight$/, 0, (rows) => rows - 1]);
    const outputs = sizeIn(tensors, 0, [/^classification_head\./, 0]);
    // The masked-token checkpoint is the same model with one output for each code.
    const masked = outputs === codes;
    return {
      settings: {
        codes,
        codeWidth: sizeIn(tensors, PAPER.width, [/^LAT\..*\.norm\./, 0]),
        depth: depthIn(tensors, 4, /^LAT\.layers\.layers/),
        channelNames: channelNamesIn(tensors, /^channel_embed\.weight$/),
      },
      ...(masked ? { pretraining: [codes] } : { outputs }),
      releasedName: (ours) => ours.replace(/^token_head/, "classification_head"),
      fixed: { index: ownIndex, "temporal_pos_embed.pe": sinusoid },
    };
  },
};

export const biotFamily: Family = {
  title: "BIOT model",
  kind: "backbone",
  name: "biot",
  marks: /^(biot\.)?(channel_tokens|patch_embedding\.projection)\./,
  read(tensors) {
    const encoder = hasName(tensors, /^biot\./) ? "biot." : "";
    return {
      settings: {
        width: sizeIn(tensors, 256, [/transformer\..*\.norm\./, 0]),
        depth: depthIn(tensors, 4, /transformer\.layers\.layers/),
        patchSamples: sizeIn(tensors, 200, [
          /patch_embedding\.projection\.weight$/,
          1,
          (bins) => 2 * (bins - 1),
        ]),
        channelNames: channelNamesIn(tensors, /channel_tokens\.weight$/),
      },
      outputs: sizeIn(tensors, 0, [/^classifier\.clshead\.1\./, 0]),
      ...(hasName(tensors, /^prediction\./) && { pretraining: [] }),
      releasedName: (ours) =>
        /^(head|prediction)\./.test(ours) ? ours.replace(/^head/, "classifier.clshead.1") : encoder + ours,
      // The heads of supervised pre-training.
      unused: /^classifier_(chb_mit|iiic_seizure|tuab|tuev)\.clshead\.1\./,
      fixed: { [`${encoder}index`]: ownIndex, [`${encoder}positional_encoding.pe`]: sinusoid },
    };
  },
};
