/**
 * TFM-Tokenizer (arXiv 2502.16060, section 3.2): one code for each frame of one channel, learned by rebuilding a
 * spectrogram of which parts were hidden. Parameters have the names and shapes of the released weights.
 */
import type { Random } from "../../base/random.js";
import { gelu, meanSquaredError, straightThrough, unitLength } from "../../engine/ops.js";
import type { Arrays } from "../../engine/session.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { uniform, Weights, type Parameter } from "../../engine/weights.js";
import { trailingGroupNorm, type Layer } from "../../layers/basic.js";
import { Codebook } from "../../layers/codebook.js";
import { hannMagnitude } from "../../layers/fourier.js";
import {
  fanInLinear,
  linearAttentionStack,
  sinusoids,
  type LinearAttentionStack,
} from "../../layers/linear-attention.js";
import { SumCodebook } from "../../layers/sum-codebook.js";
import { tfmMasks } from "./masks.js";
import { BAND_BINS, gatesOf, NORM_GROUPS, pathWidth, type TfmSettings } from "./settings.js";

/** A batch has `frames` [window, frame, sample] from `scaledFrames`. The loss also needs what `draw` gives. */
export interface TfmModel extends Trainable {
  /** [code, width] */
  codebook: Parameter;
  /** The decoder's target, [window, frame, bin]. */
  spectrumOf(frames: Tensor): Tensor;
  /** What the `frequency` and `waveform` paths make of the frames before they are joined: [window, frame, feature]. */
  paths(batch: Tensors): Tensors;
  /** Gives `ids` [window, frame]. */
  encode(batch: Tensors): { ids: Tensor };
  /** From `ids` to the magnitude [window, frame, bin] of the scaled signal. */
  decode(ids: Tensor): Tensor;
  /** The masks of one training batch whose `frames` have this shape: `shown` [view, frame, bin], and dropout. */
  draw(shape: number[], random: Random): Arrays;
  /** Unless `learn` is false, which leaves the codebook alone, only a training step may call this. */
  loss(batch: Tensors, learn?: boolean): Losses;
}

/** A convolution whose steps do not overlap, or have been cut out already: [..., tap × input] to [..., output]. */
function stepConvolution(weights: Weights, inputs: number, outputs: number, taps: number): Layer {
  const init = uniform(1 / Math.sqrt(inputs * taps));
  const kernel = weights.add("weight", [outputs, inputs, taps], init, "decayed");
  const offset = weights.add("bias", [outputs], init);
  return (x) => {
    const matrix = tf.reshape(tf.transpose(kernel.read(), [0, 2, 1]), [outputs, -1]);
    const product = tf.matMul(tf.reshape(x, [-1, taps * inputs]), matrix, false, true);
    return tf.reshape(tf.add(product, offset.read()), x.shape.with(-1, outputs));
  };
}

/** Three stages of convolution, GELU and group norm over [row, position, tap]. The norm spans a row's positions. */
function patchEmbedding(weights: Weights, taps: number, widths: number[]): Layer {
  const stages = widths.map((width, i): Layer => {
    const convolve = stepConvolution(weights.scope(3 * i), widths[i - 1] ?? 1, width, i === 0 ? taps : 1);
    const norm = trailingGroupNorm(weights.scope(3 * i + 2), NORM_GROUPS, width);
    return (x) => norm(gelu(convolve(x)));
  });
  return (x) => stages.reduce((y, stage) => stage(y), x);
}

export function tfmModel(settings: TfmSettings, weights = new Weights()): TfmModel {
  const { frameSamples, width, frequencyWidth, heads, codes, inputs, dropout } = settings;
  const bins = frameSamples / 2;
  const bands = bins / BAND_BINS;
  const stack = (name: string, size: number, depth: number): LinearAttentionStack =>
    linearAttentionStack(weights.scope(`${name}.transformer`), { width: size, heads, depth, dropout });
  const placed = (x: Tensor): Tensor =>
    settings.positions ? tf.add(x, sinusoids(x.shape[1]!, x.shape[2]!)) : x;

  /** The paper's Localized Spectral Window Encoder. It takes each frame alone. */
  function frequencyPath(): { run(spectrum: Tensor, batch: Tensors): Tensor; stack: LinearAttentionStack } {
    const widths = [frequencyWidth, frequencyWidth, frequencyWidth];
    const embed = patchEmbedding(weights.scope("freq_patch_embedding"), BAND_BINS, widths);
    const acrossBands = stack("trans_freq_encoder", frequencyWidth, settings.frequencyDepth);
    const gates = gatesOf(settings);
    const [value, gate] = ["freq_patch_embedding_2.0", "freq_patch_embedding_2_atten.0"].map((name) =>
      stepConvolution(weights.scope(name), frequencyWidth, pathWidth(settings) / gates, BAND_BINS),
    );
    const run = (spectrum: Tensor, batch: Tensors): Tensor => {
      const byBand = placed(embed(tf.reshape(spectrum, [-1, bands, BAND_BINS]))); // [frame, band, feature]
      const byGate = tf.reshape(acrossBands.run(byBand, batch, "bands"), [byBand.shape[0], gates, -1]);
      const gated = tf.mul(value(byGate), tf.sigmoid(gate(byGate))); // [frame, gate, filter]
      return tf.reshape(tf.transpose(gated, [0, 2, 1]), spectrum.shape.with(-1, pathWidth(settings)));
    };
    return { run, stack: acrossBands };
  }

  const frequency = inputs === "waveform" ? undefined : frequencyPath();
  const waveform =
    inputs === "spectrogram"
      ? undefined
      : patchEmbedding(weights.scope("temporal_patch_embedding"), frameSamples, [
          width,
          width,
          pathWidth(settings),
        ]);
  const temporal = stack("trans_temporal_encoder", width, settings.temporalDepth);
  const codebook = settings.resetDeadCodes
    ? new Codebook(weights.scope("quantizer"), { codes, width, geometry: "euclidean", resetDeadCodes: true })
    : new SumCodebook(weights.scope("quantizer"), codes, width);
  const decoder = stack("trans_decoder", width, settings.decoderDepth);
  const [hidden, output] = [
    fanInLinear(weights.scope("decoder.0"), width, width),
    fanInLinear(weights.scope("decoder.2"), width, bins),
  ];

  function spectrumOf(frames: Tensor): Tensor {
    const magnitude = hannMagnitude(frames, bins);
    return settings.spectrum === "log" ? tf.log1p(magnitude) : magnitude;
  }

  /** `views` [view × window, frame, bin]. Only the spectrogram is ever hidden: every view gets the whole waveform. */
  function paths(batch: Tensors, views = spectrumOf(batch.frames)): Tensors {
    const repeated = (x: Tensor): Tensor => tf.concat(new Array<Tensor>(views.shape[0] / x.shape[0]).fill(x));
    return {
      ...(frequency && { frequency: frequency.run(views, batch) }),
      ...(waveform && { waveform: repeated(waveform(batch.frames)) }),
    };
  }

  function quantize(parts: Tensors, batch: Tensors, updates: number): Tensors {
    const vectors = unitLength(temporal.run(placed(tf.concat(Object.values(parts), 2)), batch, "frames"));
    const chosen = codebook.quantize(tf.reshape(vectors, [-1, width]), updates);
    return {
      vectors,
      ids: tf.reshape(chosen.ids, vectors.shape.slice(0, 2)),
      codes: tf.reshape(chosen.codes, vectors.shape),
    };
  }

  const predict = (vectors: Tensor, batch: Tensors): Tensor =>
    output(tf.tanh(hidden(decoder.run(vectors, batch, "decoder"))));

  return {
    weights,
    codebook: codebook.vectors,
    spectrumOf,
    paths,
    encode: (batch) => ({ ids: quantize(paths(batch), batch, 0).ids }),

    decode(ids) {
      const predicted = predict(tf.gather(codebook.vectors.read(), ids), {});
      return settings.spectrum === "log" ? tf.sub(tf.exp(predicted), 1) : predicted;
    },

    draw([windows, frames], random) {
      const shown = tfmMasks(frames, settings, random);
      const rows = shown.shape[0] * windows;
      return {
        shown,
        ...frequency?.stack.masks("bands", [rows * frames, bands], random),
        ...temporal.masks("frames", [rows, frames], random),
        ...decoder.masks("decoder", [rows, frames], random),
      };
    },

    loss(batch, learn = true) {
      const [views, frames] = batch.shown.shape;
      const [target, shown] = [spectrumOf(batch.frames), tf.expandDims(batch.shown, 1)];
      const seen = tf.reshape(tf.mul(target, shown), [-1, frames, bins]);
      const { vectors, ids, codes } = quantize(paths(batch, seen), batch, learn ? views : 0);
      const predicted = tf.reshape(predict(straightThrough(vectors, codes), batch), [views, ...target.shape]);
      const errors = tf.mean(tf.square(tf.sub(predicted, target)), 1); // [view, frame, bin]
      const scored = settings.lossCells === "all" ? tf.onesLike(batch.shown) : tf.sub(1, batch.shown);
      // The views' losses are added.
      const spectrogram = tf.sum(
        tf.div(tf.sum(tf.mul(errors, scored), [1, 2]), tf.maximum(tf.sum(scored, [1, 2]), 1)),
      );
      const commitment = tf.mul(views, meanSquaredError(vectors, codes));
      const loss = tf.add(spectrogram, tf.mul(settings.commitmentWeight, commitment));
      return { loss, spectrogram, commitment, ids };
    },
  };
}
