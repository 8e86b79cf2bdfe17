/**
 * TFM-Tokenizer (arXiv 2502.16060, section 3.2): one code for each frame of one channel, learned by rebuilding a
 * spectrogram of which parts were hidden. Parameters have the names and shapes of the released weights.
 */
import type { Random } from "../../base/random.js";
import { gelu, unitLength } from "../../engine/ops.js";
import type { Arrays } from "../../engine/session.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { fanInUniform, Weights, type Parameter } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import type { QuantizerBuilder } from "../../layers/any-quantizer.js";
import { trailingGroupNorm, type Layer } from "../../layers/basic.js";
import { hannMagnitude } from "../../layers/fourier.js";
import {
  fanInLinear,
  linearAttentionStack,
  sinusoids,
  type LinearAttentionBlockBuilder,
  type LinearAttentionStack,
} from "../../layers/linear-attention.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../../layers/parts.js";
import type { Quantized } from "../../layers/quantizer.js";
import { tfmBottleneck } from "./bottleneck.js";
import { tfmMasks } from "./masks.js";
import { BAND_BINS, gatesOf, NORM_GROUPS, pathWidth, type TfmSettings } from "./settings.js";

/** A batch has `frames` [window, frame, sample] from `scaledFrames`. The loss also needs what `draw` gives. */
export interface TfmModel extends Trainable {
  /** [code, width], unless the quantizer was rewithPositions. */
  codebook?: Parameter;
  /** The vector that an id stands for. */
  vectorOf(id: number): ArrayLike<number>;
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
  const init = fanInUniform(inputs * taps);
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

/** What may be rewithPositions in {@link tfmModel}. A path gives `features` for each frame: half of `width`, or all of it when it is the only one. */
export interface TfmParts {
  /** From the spectrogram [window, frame, bin] to [window, frame, features]. */
  frequencyFrontEnd?: LayerBuilder<TfmSettings & { features: number }>;
  /** From the frames [window, frame, sample] to [window, frame, features]. */
  waveformFrontEnd?: LayerBuilder<TfmSettings & { features: number }>;
  /** Each block of the three transformers. Default: `linearAttentionBlock`. */
  block?: LinearAttentionBlockBuilder;
  /** It gets unit vectors, and must give each one id below the setting `codes`. */
  quantizer?: QuantizerBuilder;
  /** `predicted` has the `spectrogram` [view, window, frame, bin]; `target` has it without the views, and `shown` [view, frame, bin]. */
  loss?: LossFunction;
}

/** TFM-Tokenizer's network, with any `parts` in place of the paper's. */
export function tfmModel(settings: TfmSettings, weights = new Weights(), parts: TfmParts = {}): TfmModel {
  checkParts("TFM", parts, ["frequencyFrontEnd", "waveformFrontEnd", "block", "quantizer", "loss"]);
  const { frameSamples, width, frequencyWidth, heads, inputs, dropout } = settings;
  const bins = frameSamples / 2;
  const bands = bins / BAND_BINS;
  const features = pathWidth(settings);
  const stack = (name: string, size: number, depth: number): LinearAttentionStack =>
    linearAttentionStack(
      weights.scope(`${name}.transformer`),
      { width: size, heads, depth, dropout },
      parts.block,
    );
  const withPositions = (x: Tensor): Tensor =>
    settings.positions ? tf.add(x, sinusoids(x.shape[1]!, x.shape[2]!)) : x;

  /** The paper's Localized Spectral Window Encoder. It takes each frame alone: attention relates its frequency bands, and gates weigh them. */
  function frequencyPath(): { run(spectrum: Tensor, batch: Tensors): Tensor; stack?: LinearAttentionStack } {
    if (parts.frequencyFrontEnd)
      return {
        run: parts.frequencyFrontEnd(weights.scope("freq_patch_embedding"), { ...settings, features }),
      };
    const widths = [frequencyWidth, frequencyWidth, frequencyWidth];
    const embed = patchEmbedding(weights.scope("freq_patch_embedding"), BAND_BINS, widths);
    const acrossBands = stack("trans_freq_encoder", frequencyWidth, settings.frequencyDepth);
    const gates = gatesOf(settings);
    const [value, gate] = ["freq_patch_embedding_2.0", "freq_patch_embedding_2_atten.0"].map((name) =>
      stepConvolution(weights.scope(name), frequencyWidth, features / gates, BAND_BINS),
    );
    const run = (spectrum: Tensor, batch: Tensors): Tensor => {
      const byBand = withPositions(embed(tf.reshape(spectrum, [-1, bands, BAND_BINS]))); // [frame, band, feature]
      const byGate = tf.reshape(acrossBands.run(byBand, batch, "bands"), [byBand.shape[0], gates, -1]);
      const gated = tf.mul(value(byGate), tf.sigmoid(gate(byGate))); // [frame, gate, filter]
      return tf.reshape(tf.transpose(gated, [0, 2, 1]), spectrum.shape.with(-1, features));
    };
    return { run, stack: acrossBands };
  }

  /** Learned filters as long as a frame, which see the phase and the transients that the spectrogram loses. */
  function waveformPath(): Layer {
    const scope = weights.scope("temporal_patch_embedding");
    return (
      parts.waveformFrontEnd?.(scope, { ...settings, features }) ??
      patchEmbedding(scope, frameSamples, [width, width, features])
    );
  }

  const frequency = inputs === "waveform" ? undefined : frequencyPath();
  const waveform = inputs === "spectrogram" ? undefined : waveformPath();

  // Attention over time lets a frame draw on the rest of its channel's window. Then each frame becomes one code, a motif.
  const temporal = stack("trans_temporal_encoder", width, settings.temporalDepth);
  const bottleneck = tfmBottleneck(weights.scope("quantizer"), settings, parts.quantizer);

  // The decoder sees the codes alone, and an MLP turns its output into each frame's magnitude spectrum.
  const decoder = stack("trans_decoder", width, settings.decoderDepth);
  const fc1 = fanInLinear(weights.scope("decoder.0"), width, width);
  const fc2 = fanInLinear(weights.scope("decoder.2"), width, bins);

  function spectrumOf(frames: Tensor): Tensor {
    const magnitude = hannMagnitude(frames, bins);
    return settings.spectrum === "log" ? tf.log1p(magnitude) : magnitude;
  }

  /** `views` [view × window, frame, bin]. Only the spectrogram is ever hidden: every view gets the whole waveform. */
  function paths(batch: Tensors, views = spectrumOf(batch.frames)): Tensors {
    const repeated = (x: Tensor): Tensor => tf.concat(new Array<Tensor>(views.shape[0] / x.shape[0]).fill(x));
    const named = (path: string, x: Tensor): Tensor =>
      tap(`frontEnd.${path}`, withShape(`The ${path}FrontEnd`, x, views.shape.with(-1, features)));
    return {
      ...(frequency && { frequency: named("frequency", frequency.run(tap("spectrogram", views), batch)) }),
      ...(waveform && { waveform: named("waveform", repeated(waveform(batch.frames))) }),
    };
  }

  function quantize(byPath: Tensors, batch: Tensors, updates: number): Quantized {
    const joined = withPositions(tf.concat(Object.values(byPath), 2)); // [window, frame, width]
    return bottleneck.quantize(tap("latent", unitLength(temporal.run(joined, batch, "frames"))), updates);
  }

  /** From quantized [window, frame, width] to the spectrogram [window, frame, bin]. */
  const predict = (vectors: Tensor, batch: Tensors): Tensor =>
    fc2(tf.tanh(fc1(decoder.run(tap("quantized", vectors), batch, "decoder"))));

  return {
    weights,
    codebook: bottleneck.codebook,
    vectorOf: bottleneck.vectorOf,
    spectrumOf,
    paths,
    encode: (batch) => ({ ids: quantize(paths(batch), batch, 0).ids }),

    decode(ids) {
      const predicted = predict(bottleneck.lookUp(ids), {});
      return settings.spectrum === "log" ? tf.sub(tf.exp(predicted), 1) : predicted;
    },

    draw([windows, frames], random) {
      const shown = tfmMasks(frames, settings, random);
      const rows = shown.shape[0] * windows;
      return {
        shown,
        ...frequency?.stack?.masks("bands", [rows * frames, bands], random),
        ...temporal.masks("frames", [rows, frames], random),
        ...decoder.masks("decoder", [rows, frames], random),
      };
    },

    loss(batch, learn = true) {
      const [views, frames] = batch.shown.shape;
      const target = spectrumOf(batch.frames); // [window, frame, bin]
      // Each view hides other bands and frames, so that a code must hold what its neighbours cannot tell.
      const shown = tf.expandDims(batch.shown, 1);
      const seen = tf.reshape(tf.mul(target, shown), [-1, frames, bins]);
      const quantized = quantize(paths(batch, seen), batch, learn ? views : 0);
      const predicted = tf.reshape(predict(quantized.vectors, batch), [views, ...target.shape]);
      const errors = tf.mean(tf.square(tf.sub(predicted, target)), 1); // [view, frame, bin]
      const scored = settings.lossCells === "all" ? tf.onesLike(batch.shown) : tf.sub(1, batch.shown);
      // The views' losses are added.
      const spectrogram = tf.sum(
        tf.div(tf.sum(tf.mul(errors, scored), [1, 2]), tf.maximum(tf.sum(scored, [1, 2]), 1)),
      );
      const commitment = tf.mul(views, quantized.loss);
      const loss = tf.add(spectrogram, tf.mul(settings.commitmentWeight, commitment));
      const outputs = {
        predicted: { spectrogram: predicted },
        target: { spectrogram: target, shown: batch.shown },
      };
      return { ...lossesOf(parts.loss, { loss, spectrogram, commitment }, outputs), ids: quantized.ids };
    },
  };
}
