import { isPretrainedModel, readModel } from "../io/model-file.js";
import { writeNpz } from "../io/numpy/npz.js";
import { classifyWindows, type ClassifiedWindows } from "../models/classify.js";
import { embed, type Embedding } from "../models/embed.js";
import { headClasses } from "../models/head.js";
import { loadPretrained, PretrainedModel } from "../models/pretrained.js";
import { modelFile as fileOfModel } from "../tokenizers/shipped.js";
import { openInput, openModel, reportFaults, type InputFlags } from "./inputs.js";
import { checkNpzName, checkOutput } from "./output.js";
import { print } from "./print.js";

const FORMAT_VERSION = 1;

export async function embedFile(
  file: string,
  options: InputFlags & { out: string; model?: string; window?: number },
): Promise<void> {
  const { out, kinds } = options;
  const modelFile = options.model && fileOfModel(options.model);
  checkNpzName(out, "Features");
  checkOutput(out, [file, modelFile]);
  const source = await openInput(file, options);
  const model =
    modelFile !== undefined && isPretrainedModel(readModel(modelFile))
      ? loadPretrained(modelFile)
      : await openModel(modelFile);
  const cut = { windowSeconds: options.window, kinds };
  const result: Embedding & Partial<ClassifiedWindows> =
    model instanceof PretrainedModel && headClasses(model.stored)
      ? await classifyWindows(model, source, cut)
      : await embed(model, source, cut);
  const { features, probabilities, onsetSeconds, windowSeconds } = result;
  await reportFaults([{ file, open: async () => source }], kinds ?? model.settings.kinds);
  const meta = {
    formatVersion: FORMAT_VERSION,
    model: model.name,
    modelDigest: model.digest,
    windowSeconds,
    annotations: source.header.annotations,
  };
  writeNpz(out, {
    features,
    ...(probabilities && { probabilities }),
    onset_seconds: { shape: [onsetSeconds.length], data: onsetSeconds },
    meta: JSON.stringify(meta),
  });
  const classes = probabilities ? ` and ${probabilities.shape[1]} class probabilities` : "";
  print(
    `${out}: ${features.shape[0]} windows of ${windowSeconds} s, ${features.shape[1]} features${classes} each`,
  );
}
