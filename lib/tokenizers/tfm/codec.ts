/**
 * Runs TFM-Tokenizer over a whole signal, each channel alone. Frames lie on one even grid from each gap to the next,
 * and are taken a window at a time. What is left after the last whole frame has no token.
 */
import { range, rowsOf, sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import { idArray } from "../../io/token-file.js";
import { AMPLITUDE_QUANTILE, frameCount, scaledFrames } from "../../signal/frames.js";
import { segmentsOf, type RecordingHeader } from "../../signal/recording.js";
import type { Codec, Teacher } from "../method.js";
import type { TfmModel } from "./model.js";
import { windowSamplesOf, type TfmSettings } from "./settings.js";

const FRAMES_PER_BATCH = 288;
/** Windows, over all channels, that are read at once. */
const WINDOWS_PER_PIECE = 1024;

export interface FrameWindow {
  /** Its first sample. */
  start: number;
  frames: number;
  /** The last window before a gap reaches back to be as long as the others. This many of its frames have a token already. */
  repeated: number;
}

export function planWindows({ channels, gaps }: RecordingHeader, settings: TfmSettings): FrameWindow[] {
  const most = frameCount(windowSamplesOf(settings), settings);
  return segmentsOf(gaps, channels[0]).flatMap(({ start, stop }) => {
    const total = frameCount(stop - start, settings);
    const frames = Math.min(most, total);
    return range(Math.ceil(total / most)).map((i) => {
      const first = Math.min(i * most, total - frames);
      return { start: start + first * settings.hopSamples, frames, repeated: i * most - first };
    });
  });
}

/** Neighbouring windows of one length. */
function piecesOf(header: RecordingHeader, settings: TfmSettings): FrameWindow[][] {
  const pieces: FrameWindow[][] = [];
  for (const window of planWindows(header, settings)) {
    const open = pieces.at(-1);
    if (open?.[0].frames === window.frames && open.length * header.channels.length < WINDOWS_PER_PIECE)
      open.push(window);
    else pieces.push([window]);
  }
  return pieces;
}

const newFrames = (windows: FrameWindow[]): number =>
  sum(windows.map(({ frames, repeated }) => frames - repeated));

/** For LaBraM-TFM: the frames that cover a window's patches exactly give their targets. */
function teacherOf(model: TfmModel, settings: TfmSettings): Teacher | undefined {
  const stride = settings.frameSamples / settings.hopSamples;
  if (!Number.isInteger(stride)) return undefined;
  return {
    weights: model.weights,
    vocabularies: [settings.codes],
    inputs: ({ signal }) => ({ frames: scaledFrames(rowsOf(signal), settings).frames }),
    encode(batch) {
      const { ids } = model.encode(batch);
      const picks = range(Math.ceil(ids.shape[1]! / stride)).map((patch) => patch * stride);
      return { ids: tf.gather(ids, tf.tensor1d(picks, "int32"), 1) };
    },
  };
}

export function tfmCodec(model: TfmModel, settings: TfmSettings): Codec {
  const { frameSamples, hopSamples, codes } = settings;
  const bins = frameSamples / 2;
  const encoder = compile((batch) => model.encode(batch));
  const decoder = compile(({ ids }) => ({ magnitude: tf.relu(model.decode(ids)) }));
  const batchRows = (frames: number): number => Math.ceil(FRAMES_PER_BATCH / frames);

  return {
    samplesPerToken: hopSamples,
    minimumSamples: frameSamples,
    tokensIn: (samples) => frameCount(samples, settings),
    teacher: teacherOf(model, settings),
    vectorOf: ([id]) => model.vectorOf(id),

    standalone() {
      const frames = frameCount(windowSamplesOf(settings), settings);
      const samples = frameSamples + (frames - 1) * hopSamples;
      const place = AMPLITUDE_QUANTILE * (samples - 1);
      const cells = range(frames).map((frame) => range(frameSamples).map((i) => frame * hopSamples + i));
      return {
        shape: [samples],
        input: `One window of one channel. A window begins every ${frames * hopSamples} samples, and the last is moved back to end with the last whole frame.`,
        encode({ signal }) {
          const largest = tf.unstack(tf.topk(tf.abs(signal), samples - Math.floor(place)).values, 1);
          const [below, above = below] = largest.toReversed();
          const scales = tf.add(below, tf.mul(place % 1, tf.sub(above, below)));
          const scaled = tf.div(signal, tf.expandDims(tf.add(scales, 1e-8), 1));
          return {
            ids: model.encode({ frames: tf.gather(scaled, tf.tensor(cells, undefined, "int32"), 1) }).ids,
            scales,
          };
        },
      };
    },

    layout(header) {
      const windows = planWindows(header, settings);
      if (windows.length === 0) {
        throw new InputError(
          `${header.origin ?? "The recording"} has no ${frameSamples / settings.rateHz} s without a gap, which is one frame. Give a longer recording.`,
        );
      }
      const channels = header.channels.length;
      return {
        ids: { shape: [channels, newFrames(windows)], axes: ["channel", "frame"], vocabulary: codes },
        scales: { shape: [channels, windows.length], axes: ["channel", "window"] },
      };
    },

    async *encode(signal) {
      const channels = range(signal.header.channels.length);
      for (const windows of piecesOf(signal.header, settings)) {
        const [{ start, frames: length }] = windows;
        const samples = frameSamples + (length - 1) * hopSamples;
        const stop = windows.at(-1)!.start + samples;
        const rows = signal
          .read(channels.map((channel) => ({ channel, start, stop })))
          .flatMap((data) =>
            windows.map((own) => data.subarray(own.start - start, own.start - start + samples)),
          );
        const { frames, amplitudes } = scaledFrames(rows, settings);
        const found = rowsOf((await runInBatches(encoder, { frames }, batchRows(length))).ids);
        const ids = idArray(codes, channels.length * newFrames(windows));
        ids.set(found.flatMap((row, i) => [...row.subarray(windows[i % windows.length].repeated)]));
        yield {
          ids: { shape: [channels.length, newFrames(windows)], data: ids },
          scales: { shape: [channels.length, windows.length], data: Float32Array.from(amplitudes) },
        };
      }
    },

    decode() {
      throw new InputError(
        "tfm keeps no phase, so its tokens give a spectrogram and no waveform. Use decodeSpectrogram, or decode to a .npz file.",
      );
    },

    spectrogram: {
      frameSamples,
      hopSamples,
      async decode({ ids, scales }, header) {
        const [channels, total] = ids.shape;
        const data = new Float32Array(channels * total * bins);
        let [nextFrame, nextWindow] = [0, 0];
        for (const windows of piecesOf(header, settings)) {
          const [{ frames }] = windows;
          const places = windows.flatMap(({ repeated }) => {
            const [first, window] = [nextFrame - repeated, nextWindow++];
            nextFrame = first + frames;
            return range(channels).map((channel) => ({
              first: channel * total + first,
              repeated,
              amplitude: scales.data[channel * scales.shape[1] + window],
            }));
          });
          const batch = Int32Array.from(
            places.flatMap(({ first }) => [...ids.data.subarray(first, first + frames)]),
          );
          const inputs = { ids: { shape: [places.length, frames], data: batch } };
          const { magnitude } = await runInBatches(decoder, inputs, batchRows(frames));
          places.forEach(({ first, repeated, amplitude }, i) => {
            const own = magnitude.data.subarray((i * frames + repeated) * bins, (i + 1) * frames * bins);
            data.set(
              own.map((value) => value * amplitude),
              (first + repeated) * bins,
            );
          });
        }
        return { shape: [channels, total, bins], data };
      },
    },
  };
}
