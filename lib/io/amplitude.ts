import { groupBy } from "../base/arrays.js";
import { UNITS } from "../signal/recording.js";
import { asSource, type RecordingLike } from "../signal/source.js";
import { highMedian } from "../stats/order-statistics.js";
import { rounded } from "./wording.js";

/** The typical standard deviations that a kind can have in its unit, from the quietest recording to the wildest. */
const PLAUSIBLE = [
  { kind: "eeg", label: "EEG", unit: UNITS.voltage, low: 0.1, high: 5000 },
  { kind: "ecg", label: "ECG", unit: UNITS.voltage, low: 1, high: 50_000 },
  { kind: "mag", label: "magnetometer", unit: UNITS.field, low: 1, high: 1e6 },
  { kind: "grad", label: "gradiometer", unit: UNITS.gradient, low: 0.2, high: 1e5 },
];
const MAX_CHANNELS = 32;
const SEGMENT_SAMPLES = 512;
const SEGMENT_PLACES = [0.1, 0.5, 0.9];

/** The median distance from the median, which offsets and spikes do not move. NaN if there are no samples. */
function spread(samples: Float32Array): number {
  const finite = samples.filter(Number.isFinite);
  const centre = highMedian(finite);
  return highMedian(finite.map((value) => Math.abs(value - centre)));
}

/**
 * One sentence for each kind of channel whose amplitude does not fit its unit, as when volts are taken for
 * microvolts. It reads three short segments of a few channels, however long the recording is.
 */
export function amplitudeDoubts(recording: RecordingLike): string[] {
  const { header, read } = asSource(recording);
  const byKind = groupBy(header.channels.entries(), ([, { kind, unit }]) => `${kind} ${unit}`);
  // An ECG lead beside EEG is often left unconnected.
  const judged = PLAUSIBLE.filter(({ kind }) => kind !== "ecg" || !byKind.has(`eeg ${UNITS.voltage}`));
  return judged.flatMap(({ kind, label, unit, low, high }) => {
    const channels = byKind.get(`${kind} ${unit}`) ?? [];
    const step = Math.ceil(channels.length / MAX_CHANNELS);
    const ranges = channels
      .filter((_, i) => i % step === 0)
      .flatMap(([channel, { samples }]) => {
        const length = Math.min(samples, SEGMENT_SAMPLES);
        const starts = SEGMENT_PLACES.map((place) => Math.floor(place * (samples - length)));
        return starts.map((start) => ({ channel, start, stop: start + length }));
      });
    const spreads = read(ranges).map(spread);
    const typical = highMedian(spreads.filter((value) => value > 0));
    if (!(typical < low || typical > high)) return [];
    return `The ${label} channels of ${header.origin ?? "the recording"} typically vary by ${rounded(typical, 2)} ${unit}, which is implausibly ${typical < low ? "small" : "large"}. Check the unit that the file states or --unit gives; --force-unit overrules the file.`;
  });
}
