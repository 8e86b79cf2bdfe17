/** Class probabilities from the head of an imported classifier. */
import { concatenate, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { warn } from "../base/warnings.js";
import { compile, runInBatches } from "../engine/program.js";
import type { Tensor } from "../engine/tf.js";
import type { RecordingLike } from "../signal/source.js";
import { embed, type Embedding, type EmbedOptions } from "./embed.js";
import { headClasses } from "./head.js";
import { probabilitiesOf } from "./logistic.js";
import { mapExamples } from "./map-examples.js";
import type { Backbone } from "./network.js";
import type { PretrainedModel } from "./pretrained.js";

export interface ClassifiedWindows extends Embedding {
  /** [window, class] */
  probabilities: NdArray<Float32Array>;
}

const WINDOWS_PER_BATCH = 256;

function withHead(model: PretrainedModel): { backbone: Backbone; head(features: Tensor): Tensor } {
  const classes = headClasses(model.stored);
  if (!classes) {
    throw new InputError(
      `This ${model.name} model has no classification head. Import a fine-tuned one, or train one with trainClassifier.`,
    );
  }
  const backbone = model.backbone();
  const head = backbone.addHead(classes);
  backbone.weights.load(model.stored.tensors);
  return { backbone, head };
}

function probabilityArray(logits: ArrayLike<number>[]): NdArray<Float32Array> {
  const rows = logits.map(probabilitiesOf);
  return { shape: [rows.length, rows[0].length], data: concatenate(rows) };
}

/**
 * The features and class probabilities of each window, cut as by `embed`. For TFM,
 * `windowSeconds` defaults to the window of its tokenizer.
 */
export async function classifyWindows(
  model: PretrainedModel,
  recording: RecordingLike,
  options: EmbedOptions = {},
): Promise<ClassifiedWindows> {
  const { backbone, head } = withHead(model);
  const tokenizerSeconds = (await backbone.tokenizer?.())?.settings.windowSeconds as number | undefined;
  const { windowSeconds = tokenizerSeconds, kinds } = options;
  if (tokenizerSeconds && windowSeconds! > tokenizerSeconds) {
    warn(
      `The tokenizer encodes ${tokenizerSeconds} s at a time. If the classifier was trained on whole windows of ${windowSeconds} s, import the tokenizer with --set windowSeconds=${windowSeconds}.`,
    );
  }
  const embedding = await embed(model, recording, { windowSeconds, kinds });
  const program = compile(({ features }) => ({ logits: head(features) }), { weights: backbone.weights });
  const { logits } = await runInBatches(program, { features: embedding.features }, WINDOWS_PER_BATCH).finally(
    program.release,
  );
  return { ...embedding, probabilities: probabilityArray(rowsOf(logits)) };
}

/**
 * The class probabilities [window, class] that a TFM classifier gives `ids` [window, channel, frame]. It needs no
 * tokenizer. Unless `channels` names them, the channels are the first of the model's `channelNames`, in that order.
 */
export async function classifyIds(
  model: PretrainedModel,
  ids: NdArray,
  channels?: string[],
): Promise<NdArray<Float32Array>> {
  const { backbone, head } = withHead(model);
  if (!backbone.tokenizer)
    throw new InputError(`This ${model.name} model reads signal, not ids. Use classifyWindows.`);
  const { codes, channelNames } = model.settings as unknown as { codes: number; channelNames: string[] };
  const [windows, count, frames] = ids.shape;
  const names = channels ?? channelNames.slice(0, count);
  if (ids.shape.length !== 3 || !ids.data.length || ids.data.length !== windows * count * frames)
    throw new InputError(
      `The ${ids.data.length} ids have the shape [${ids.shape}]. Give them as [window, channel, frame].`,
    );
  if (names.length !== count)
    throw new InputError(
      `The ids have ${count} channels, and ${names.length} are named. Give one name for each.`,
    );
  const data = Float32Array.from(ids.data);
  const wrong = data.find((id) => !Number.isInteger(id) || id < 0 || id >= codes);
  if (wrong !== undefined)
    throw new InputError(
      `${wrong} is not among the model's ${codes} ids. Use the tokenizer that it was trained on.`,
    );
  const items = rowsOf({ shape: [count * frames], data }).map((row) => ({ data: row }));
  const logits = await mapExamples(
    { ...backbone, tokenizer: undefined },
    (batch) => head(backbone.features(batch)),
    {
      channels: names,
      samples: frames,
      items,
    },
  );
  return probabilityArray(logits);
}
