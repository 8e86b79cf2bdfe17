/** Turns released PyTorch weights into one of our models. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { InputError, UsageError } from "../../base/errors.js";
import type { NdArray } from "../../base/ndarray.js";
import { settingsForFile } from "../../base/released-names.js";
import { warn } from "../../base/warnings.js";
import { Weights } from "../../engine/weights.js";
import { BACKBONE_SUFFIX, type ModelProvenance } from "../../io/model-file.js";
import { readStateDict, type StateDict } from "../../io/torch/state-dict.js";
import { listed } from "../../io/wording.js";
import { gruModel } from "../../tokenizers/gru/model.js";
import { labramModel } from "../../tokenizers/labram.js";
import type { Teacher } from "../../tokenizers/method.js";
import { neurorvqModel } from "../../tokenizers/neurorvq.js";
import { loadMethod } from "../../tokenizers/registry.js";
import { commonSettingsOf, type SettingChanges } from "../../training/settings.js";
import { tfmModel } from "../../tokenizers/tfm/model.js";
import { Tokenizer } from "../../tokenizers/tokenizer.js";
import { tokenizerSettings } from "../../tokenizers/train.js";
import { backboneMethod, backboneSettings } from "../backbones.js";
import { isHeadTensor } from "../head.js";
import { PretrainedModel } from "../pretrained.js";
import type { Family, Reading } from "./family.js";
import { gruTokenizerFamily } from "./gru-family.js";
import { biotFamily, tfmTokenizerFamily, tfmTransformerFamily } from "./linear-families.js";
import { matchTensors } from "./match.js";
import {
  labramBackboneFamily,
  labramTokenizerFamily,
  neurorvqBackboneFamily,
  neurorvqTokenizerFamily,
} from "./patch-families.js";
import { resemblesCodebook } from "./resemblance.js";
import { hasName } from "./sizes.js";

const FAMILIES = [
  tfmTokenizerFamily,
  tfmTransformerFamily,
  biotFamily,
  neurorvqTokenizerFamily,
  neurorvqBackboneFamily,
  labramTokenizerFamily,
  labramBackboneFamily,
  gruTokenizerFamily,
];

const TOKENIZER_NETWORKS: Record<string, (settings: never) => { weights: Weights }> = {
  tfm: tfmModel,
  neurorvq: neurorvqModel,
  labram: labramModel,
  "gru-causal": (settings) => gruModel(settings, true),
  "gru-noncausal": (settings) => gruModel(settings, false),
};

export interface ImportOptions {
  /** Changes to the `paper` preset, for what shapes cannot tell, such as `{ heads: 4, windowSeconds: 10 }`. */
  settings?: SettingChanges;
  /** For a TFM transformer: the tokenizer that it was trained on. Without it, the model reads only ids. */
  tokenizer?: Tokenizer;
}

interface Source {
  /** Begins a refusal. */
  subject: string;
  name: string;
  tensors: StateDict;
  reading: Reading;
  provenance: ModelProvenance;
}

function recognise(file: string, tensors: StateDict): Family {
  const family = FAMILIES.find(({ marks }) => hasName(tensors, marks));
  if (family) return family;
  throw new InputError(
    `${file} holds no model that can be imported: its tensors are ${listed([...tensors.keys()])}. ` +
      "Give weights of TFM-Tokenizer, NeuroRVQ, LaBraM, BIOT or EphysTokenizer under their released names.",
  );
}

async function provenanceOf(file: string, tokenizer?: Tokenizer): Promise<ModelProvenance> {
  const hash = createHash("sha256");
  for await (const block of fs.createReadStream(file)) hash.update(block as Buffer);
  return {
    importedFrom: { file: path.basename(file), sha256: hash.digest("hex") },
    preset: "paper",
    seed: 0,
    subjects: tokenizer?.provenance.subjects ?? [],
    validationSubjects: [],
    origins: [],
    channelSeconds: 0,
    dataDigest: "",
    tokenizerDigest: tokenizer?.digest,
    history: [],
  };
}

async function importTokenizer(source: Source, changes: SettingChanges): Promise<Tokenizer> {
  const { subject, name, reading, provenance } = source;
  const settings = await tokenizerSettings(name, {
    preset: "paper",
    settings: { ...reading.settings, ...changes },
  });
  const { weights } = TOKENIZER_NETWORKS[name](settings as never);
  const tensors = matchTensors(subject, source.tensors, weights.parameters, reading);
  return new Tokenizer(await loadMethod(name), {
    method: name,
    settings: settingsForFile(settings),
    provenance,
    tensors: { ...tensors, ...reading.extras },
  });
}

/** Our two-class heads have one logit. The second class's less the first's gives the same probabilities. */
const foldTwoLogits: Reading["conversion"] = ({ name, shape }) =>
  isHeadTensor(name)
    ? {
        shape: shape.with(0, 2),
        convert: (data) => data.subarray(data.length / 2).map((value, i) => value - data[i]),
      }
    : undefined;

function backboneTensors(
  source: Source,
  settings: PretrainedModel["settings"],
): ReturnType<typeof matchTensors> {
  const { outputs, pretraining } = source.reading;
  const backbone = backboneMethod(source.name).build(settings, new Weights());
  // To lay out their heads, the models ask a teacher for nothing but its vocabularies.
  if (pretraining) backbone.addPretraining({ vocabularies: pretraining } as Teacher);
  if (outputs) backbone.addHead(outputs);
  const reading = { ...source.reading, ...(outputs === 2 && { conversion: foldTwoLogits }) };
  return matchTensors(source.subject, source.tensors, backbone.weights.parameters, reading);
}

function checkTokenizer({ subject, reading }: Source, { name, settings }: Tokenizer): void {
  const { codes, codeWidth } = reading.settings;
  if (name === "tfm" && settings.codes === codes && settings.width === codeWidth) return;
  const given = name === "tfm" ? `has ${settings.codes} of width ${settings.width}` : `is a ${name} one`;
  throw new InputError(
    `${subject} for ${codes} tfm codes of width ${codeWidth}, but the tokenizer ${given}. Give the one that it was trained on.`,
  );
}

function importBackbone(source: Source, changes: SettingChanges, tokenizer?: Tokenizer): PretrainedModel {
  const { name, reading, provenance } = source;
  if (tokenizer) checkTokenizer(source, tokenizer);
  const preprocessing = tokenizer && commonSettingsOf(tokenizer.settings);
  const settings = backboneSettings(name, "paper", { ...preprocessing, ...reading.settings, ...changes });
  const tensors = backboneTensors(source, settings);
  const codebook = tokenizer?.stored.tensors["quantizer.embedding.weight"] as
    NdArray<Float32Array> | undefined;
  if (codebook && !resemblesCodebook(tensors["eeg_token_embedding.weight"], codebook))
    warn(
      "The model's token table does not resemble this tokenizer's codebook. Check that it was trained on this one.",
    );
  const stored = {
    method: name + BACKBONE_SUFFIX,
    settings: settingsForFile(settings),
    provenance,
    tensors,
    tokenizer: tokenizer?.stored,
  };
  return new PretrainedModel(stored);
}

/**
 * Reads a PyTorch or safetensors file with the released tensor names of TFM-Tokenizer, NeuroRVQ, LaBraM, BIOT or
 * EphysTokenizer, and runs nothing in it. The model is recognised from the names. Its sizes come from the shapes, and all
 * else from `paper`.
 */
export async function importModel(
  file: string,
  { settings = {}, tokenizer }: ImportOptions = {},
): Promise<Tokenizer | PretrainedModel> {
  const tensors = readStateDict(file);
  const family = recognise(file, tensors);
  const subject = `${file} is a ${family.title}`;
  if (tokenizer && family !== tfmTransformerFamily)
    throw new UsageError(`${subject}, which reads no ids. Leave the tokenizer (--model) out.`);
  const reading = family.read(tensors, file);
  const source = {
    subject,
    name: reading.name ?? family.name,
    tensors,
    reading,
    provenance: await provenanceOf(file, tokenizer),
  };
  const model =
    family.kind === "tokenizer"
      ? await importTokenizer(source, settings)
      : importBackbone(source, settings, tokenizer);
  reading.warnings?.forEach((message) => warn(message));
  return model;
}
