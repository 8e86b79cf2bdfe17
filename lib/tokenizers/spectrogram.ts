/** What a tokenizer that keeps no phase gives back, and what that is compared with. */
import { concatenate, range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { writeNpz } from "../io/numpy/npz.js";
import { frameCount, type Framing } from "../signal/frames.js";
import { segmentsOf, type ChannelInfo, type Recording, type RecordingHeader } from "../signal/recording.js";
import { stft } from "../signal/spectra.js";

const FORMAT_VERSION = 1;

export interface Spectrogram {
  channels: Pick<ChannelInfo, "name" | "kind" | "unit">[];
  /** The middle of each frame, on the annotations' clock. No frame crosses a gap. */
  timesSeconds: Float64Array;
  /** Up to half the rate, which is left out. */
  frequenciesHz: Float64Array;
  /** [channel, frame, frequency]: the magnitude of the plain DFT of each Hann-tapered frame, in the channel's unit. */
  magnitude: NdArray<Float32Array>;
}

export function spectrogramAxes(
  { channels, gaps }: RecordingHeader,
  framing: Framing,
): Omit<Spectrogram, "magnitude"> {
  const { frameSamples, hopSamples } = framing;
  const [{ rateHz }] = channels;
  const times = segmentsOf(gaps, channels[0]).flatMap(({ onsetSeconds, start, stop }) =>
    range(frameCount(stop - start, framing)).map(
      (i) => onsetSeconds + (i * hopSamples + frameSamples / 2) / rateHz,
    ),
  );
  return {
    channels: channels.map(({ name, kind, unit }) => ({ name, kind, unit })),
    timesSeconds: Float64Array.from(times),
    frequenciesHz: Float64Array.from(range(frameSamples / 2), (bin) => (bin * rateHz) / frameSamples),
  };
}

/** The true spectrogram of a preprocessed recording. */
export function spectrogramOf(recording: Recording, framing: Framing): Spectrogram {
  const axes = spectrogramAxes(recording, framing);
  const bins = axes.frequenciesHz.length;
  const parts = recording.channels.flatMap((channel) =>
    segmentsOf(recording.gaps, channel).map(({ start, stop }) => {
      const magnitude = new Float32Array(frameCount(stop - start, framing) * bins);
      if (magnitude.length === 0) return magnitude;
      const { rateHz, data } = channel;
      const [frameSeconds, hopSeconds] = [framing.frameSamples / rateHz, framing.hopSamples / rateHz];
      const { real, imaginary } = stft(data.subarray(start, stop), { rateHz, frameSeconds, hopSeconds });
      // Each frame of the transform has one bin more.
      return magnitude.map((_, i) =>
        Math.hypot(real[i + Math.floor(i / bins)], imaginary[i + Math.floor(i / bins)]),
      );
    }),
  );
  const shape = [axes.channels.length, axes.timesSeconds.length, bins];
  return { ...axes, magnitude: { shape, data: concatenate(parts) } };
}

/** An `.npz` file with `spectrogram`, `times_seconds`, `frequencies_hz` and `meta`, which keeps the events of `signal`. */
export function writeSpectrogram(
  file: string,
  { channels, timesSeconds, frequenciesHz, magnitude }: Spectrogram,
  signal: Partial<RecordingHeader> = {},
): void {
  const { annotations, gaps, preprocessing, leftOut } = signal;
  writeNpz(file, {
    spectrogram: magnitude,
    times_seconds: { shape: [timesSeconds.length], data: timesSeconds },
    frequencies_hz: { shape: [frequenciesHz.length], data: frequenciesHz },
    meta: JSON.stringify({
      formatVersion: FORMAT_VERSION,
      content: "spectrogram",
      channels,
      annotations,
      gaps,
      preprocessing,
      leftOut,
    }),
  });
}
