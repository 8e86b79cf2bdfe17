/** The released models over patches: the tokenizers and foundation models of NeuroRVQ and LaBraM. */
import { range } from "../../base/arrays.js";
import type { StateDict } from "../../io/torch/state-dict.js";
import { labram } from "../../tokenizers/labram.js";
import { neurorvq } from "../../tokenizers/neurorvq.js";
import type { PatchSettings } from "../../tokenizers/patch/settings.js";
import type { SettingChanges } from "../../training/settings.js";
import type { Family } from "./family.js";
import { depthIn, hasName, lastNumberIn, sizeIn } from "./sizes.js";

const PAPER = neurorvq.presets.paper;

/** Counters, and a copy of the codebook that the authors' update never reads. */
const CODEBOOK_EXTRAS = /^quantize.*\.(cluster_size|embedding\.(embed_avg|initted))$/;

function blockSizes(tensors: StateDict): SettingChanges {
  return {
    patchSamples: sizeIn(tensors, PAPER.patchSamples, [/blocks\.\d+\.norm[12]\./, 0]),
    hiddenWidth: sizeIn(tensors, PAPER.hiddenWidth, [/\.mlp\.fc1\./, 0], [/\.mlp\.fc2\.weight$/, 1]),
  };
}

/** A norm over each head's features gives away the number of heads. */
function headsIn(tensors: StateDict): number {
  const width = blockSizes(tensors).patchSamples as number;
  return sizeIn(tensors, PAPER.heads, [/\.attn\.[qk]_norm\./, 0, (headWidth) => width / headWidth]);
}

function kernelsIn(tensors: StateDict): number[][] {
  const branches = lastNumberIn(tensors, PAPER.kernels.length, /patch_embed\.(?:conv|norm)[12]_(\d{1,2})\./);
  return range(branches).map((branch) =>
    [0, 1].map((stage) =>
      sizeIn(tensors, PAPER.kernels.at(branch)?.[stage] ?? 1, [
        new RegExp(`patch_embed\\.conv${stage + 1}_${branch + 1}\\.weight$`),
        -1,
      ]),
    ),
  );
}

function tokenizerSettingsIn(tensors: StateDict, paper: PatchSettings): SettingChanges {
  return {
    ...blockSizes(tensors),
    stripLabels: true,
    encoderDepth: depthIn(tensors, paper.encoderDepth, /^encoder\.blocks/),
    decoderDepth: depthIn(tensors, paper.decoderDepth, /^decoder\.blocks/),
    codes: sizeIn(tensors, paper.codes, [/^quantize.*\.(weight|embed_avg|cluster_size)$/, 0]),
    codeWidth: sizeIn(
      tensors,
      paper.codeWidth,
      [/^encode_task_layer(_\d+)?\.2\./, 0],
      [/^quantize.*\.weight$/, 1],
    ),
  };
}

function backboneSettingsIn(tensors: StateDict): SettingChanges {
  const depth = depthIn(tensors, PAPER.encoderDepth, /^(?:student\.)?blocks/);
  return { ...blockSizes(tensors), heads: headsIn(tensors), depth, stripLabels: true };
}

export const neurorvqTokenizerFamily: Family = {
  title: "NeuroRVQ tokenizer",
  kind: "tokenizer",
  name: "neurorvq",
  marks: /^(quantize|encode_task_layer)_\d/,
  read: (tensors) => ({
    settings: {
      ...tokenizerSettingsIn(tensors, PAPER),
      heads: headsIn(tensors),
      kernels: kernelsIn(tensors),
      stages: depthIn(tensors, PAPER.stages, /^quantize_\d+\.layers/),
    },
    unused: CODEBOOK_EXTRAS,
  }),
};

export const labramTokenizerFamily: Family = {
  title: "LaBraM tokenizer",
  kind: "tokenizer",
  name: "labram",
  marks: /^(quantize|encode_task_layer)\./,
  read: (tensors) => ({
    settings: tokenizerSettingsIn(tensors, labram.presets.paper),
    releasedName: (ours) => ours.replace("quantize.layers.0.", "quantize."),
    unused: CODEBOOK_EXTRAS,
  }),
};

export const neurorvqBackboneFamily: Family = {
  title: "NeuroRVQ foundation model",
  kind: "backbone",
  name: "neurorvq",
  marks: /^patch_embed\.conv\d_\d/,
  read(tensors) {
    const kernels = kernelsIn(tensors);
    // Every branch has equally many heads.
    const stages = Math.ceil(lastNumberIn(tensors, 0, /^head_pre_(\d{1,3})\./) / kernels.length);
    const codes = sizeIn(tensors, PAPER.codes, [/^head_pre_/, 0]);
    return {
      settings: { ...backboneSettingsIn(tensors), kernels },
      outputs: sizeIn(tensors, 0, [/^head\./, 0]),
      ...(stages > 0 && { pretraining: range(stages * kernels.length).map(() => codes) }),
      // A fine-tuned model keeps a norm and a head for each branch, and reads neither.
      unused: /^(mask_token$|(norm_pre|fc_norm_\d|head_\d)\.)/,
    };
  },
};

export const labramBackboneFamily: Family = {
  title: "LaBraM foundation model",
  kind: "backbone",
  name: "labram",
  marks: /^(student\.)?patch_embed\.conv\d\./,
  read(tensors) {
    const student = hasName(tensors, /^student\./) ? "student." : "";
    const codes = sizeIn(tensors, 0, [/^lm_head\./, 0]);
    return {
      settings: { ...backboneSettingsIn(tensors), qkvBias: hasName(tensors, /\.attn\.[qv]_bias$/) },
      outputs: sizeIn(tensors, 0, [/^head\./, 0]),
      ...(codes > 0 && { pretraining: [codes] }),
      // The head that pre-training uses lies outside the student, whose own is never trained.
      releasedName: (ours) => (ours.startsWith("lm_head.") ? ours : student + ours),
      unused: /^(logit_scale$|projection_head\.0\.|student\.(lm_head\.|norm\.|mask_token$))/,
    };
  },
};
