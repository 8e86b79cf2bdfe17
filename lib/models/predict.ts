/** Labels a new recording with a trained classifier. */
import { concatenate } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { electrodePair, matchElectrodes } from "../signal/electrodes.js";
import { removeHum } from "../signal/hum.js";
import { bipolarMontage, pickChannels } from "../signal/montage.js";
import { asSource, type RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "../training/input.js";
import type { TrainedClassifier } from "./classifier.js";
import { mapWindows, windowSpans } from "./recording-windows.js";

export interface Prediction {
  classes: string[];
  /** When each window starts, on the annotations' clock. */
  onsetSeconds: Float64Array;
  windowSeconds: number;
  /** The likeliest class of each window. */
  labels: string[];
  /** [window, class] */
  probabilities: NdArray<Float32Array>;
}

/**
 * Takes a recording as it was read, which must have the classifier's channels or, for bipolar ones, their electrodes.
 * Windows of the classifier's length lie end to end and never cross a gap. `notchHz` is the mains hum to remove first,
 * by default what `classify --notch` removed in training.
 */
export async function predictRecording(
  classifier: TrainedClassifier,
  recording: RecordingLike,
  { notchHz = classifier.provenance.inputNotchHz }: { notchHz?: readonly number[] } = {},
): Promise<Prediction> {
  const { settings } = classifier;
  const { channels, classes, samples, rateHz, context } = settings;
  const source = asSource(recording);
  const { missing } = matchElectrodes(
    source.header.channels.map(({ name }) => name),
    channels,
  );
  const derived = missing.length > 0 && channels.every((name) => electrodePair(name));
  const chosen = derived ? bipolarMontage(source, channels) : pickChannels(source, channels);
  const kinds = [...new Set(chosen.header.channels.map(({ kind }) => kind))];
  const input = tokenizerInput(notchHz?.length ? removeHum(chosen, notchHz) : chosen, { ...settings, kinds });
  const windowSeconds = samples / rateHz;
  const spans = windowSpans(input.header, windowSeconds, "Give a longer recording.");
  const rows = await mapWindows(input, spans, (items) =>
    classifier.predictWindows({ channels, samples, context, items }),
  );
  return {
    classes,
    onsetSeconds: Float64Array.from(spans, ({ onsetSeconds }) => onsetSeconds),
    windowSeconds,
    labels: rows.map((row) => classes[row.indexOf(Math.max(...row))]),
    probabilities: { shape: [rows.length, classes.length], data: concatenate(rows) },
  };
}
