import { isPretrainedModel, readModel } from "../io/model-file.js";
import { writeNpz } from "../io/numpy/npz.js";
import { classifyWindows, type ClassifiedWindows } from "../models/classify.js";
import { embed, type Embedding } from "../models/embed.js";
import { headClasses } from "../models/head.js";
import { loadPretrained, PretrainedModel } from "../models/pretrained.js";
import { withTriggerEvents } from "../signal/triggers.js";
import { modelFile as fileOfModel } from "../tokenizers/shipped.js";
import { checkNamedChannels, preprocessingLine, reportInputs } from "./account.js";
import { openInput, openModel, type InputFlags } from "./inputs.js";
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
  const input = await openInput(file, options);
  const model =
    modelFile !== undefined && isPretrainedModel(readModel(modelFile))
      ? loadPretrained(modelFile)
      : await openModel(modelFile);
  checkNamedChannels(input.header, kinds ?? model.settings.kinds);
  const source = await input.open();
  const cut = { windowSeconds: options.window, kinds };
  const result: Embedding & Partial<ClassifiedWindows> =
    model instanceof PretrainedModel && headClasses(model.stored)
      ? await classifyWindows(model, source, cut)
      : await embed(model, source, cut);
  const { features, probabilities, onsetSeconds, windowSeconds, leftOut = [] } = result;
  const { preprocessing } = await reportInputs([input], model.settings, options);
  const meta = {
    formatVersion: FORMAT_VERSION,
    model: model.name,
    modelDigest: model.digest,
    windowSeconds,
    annotations: withTriggerEvents(source).header.annotations,
    preprocessing,
    leftOut,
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
    preprocessingLine(preprocessing),
  );
}
