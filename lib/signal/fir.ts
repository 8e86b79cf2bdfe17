/** Windowed-sinc (FIR) filters, and their application without delay. */
import { UsageError } from "../base/errors.js";
import { checkCount, checkPassband, type Passband } from "./checks.js";
import { fft, ifft, multiply } from "./fft.js";
import { extendEnds, withRoom } from "./padding.js";
import { sinc, taper } from "./tapers.js";

/** A Hamming-windowed filter of T seconds goes from pass to stop within 3.3/T Hz. */
const HAMMING_TRANSITION = 3.3;

function checkTaps(taps: number): void {
  checkCount("taps", taps);
  if (taps % 2 === 0)
    throw new UsageError(
      `taps is ${taps}, but a filter without delay needs a middle tap. Choose an odd number.`,
    );
}

/** `taps` Hamming-windowed coefficients, as SciPy's `firwin`: half the amplitude at each edge, all of it mid-band. */
export function windowedSinc(options: Passband & { taps: number }): Float64Array {
  checkPassband(options);
  const { taps, rateHz, lowHz = 0, highHz = rateHz / 2 } = options;
  checkTaps(taps);
  const [low, high, middle] = [(2 * lowHz) / rateHz, (2 * highHz) / rateHz, (taps - 1) / 2];
  const weights = taper("hamming", taps, "symmetric").map(
    (height, i) => height * (high * sinc(high * (i - middle)) - low * sinc(low * (i - middle))),
  );
  const unitAt = low === 0 ? 0 : high === 1 ? 1 : (low + high) / 2;
  const gain = weights.reduce(
    (sum, weight, i) => sum + weight * Math.cos(Math.PI * unitAt * (i - middle)),
    0,
  );
  return weights.map((weight) => weight / gain);
}

/**
 * The filter that MNE designs by default. It passes `lowHz` to `highHz` whole, and falls off outside within a quarter
 * of each edge's frequency, or 2 Hz if that is more and there is room.
 */
export function firFilter(passband: Passband): Float64Array {
  checkPassband(passband);
  const { rateHz, lowHz, highHz } = passband;
  function lowPass(edgeHz: number, roomHz: number, side: 1 | -1): Float64Array {
    const widthHz = Math.min(Math.max(edgeHz / 4, 2), roomHz);
    const taps = Math.round((HAMMING_TRANSITION * rateHz) / widthHz) | 1;
    return windowedSinc({ taps, rateHz, highHz: edgeHz + (side * widthHz) / 2 });
  }
  const kept = highHz === undefined ? [1] : lowPass(highHz, rateHz / 2 - highHz, 1);
  const removed = lowHz === undefined ? [0] : lowPass(lowHz, lowHz, -1);
  const length = Math.max(kept.length, removed.length);
  const centred = (part: ArrayLike<number>, i: number): number => part[i - (length - part.length) / 2] ?? 0;
  return Float64Array.from({ length }, (_, i) => centred(kept, i) - centred(removed, i));
}

/** Applies an odd number of symmetric `taps` once, centred so that nothing is delayed, as MNE's `phase="zero"`. */
export function filterFir(taps: ArrayLike<number>, samples: ArrayLike<number>): Float32Array {
  checkTaps(taps.length);
  const output = new Float32Array(samples.length);
  if (samples.length === 0) return output;
  const overlap = taps.length - 1;
  const signal = withRoom(samples, overlap / 2);
  extendEnds(signal, overlap / 2);
  const extended = signal.buffer.subarray(0, samples.length + overlap);
  const size = 2 ** Math.ceil(Math.log2(Math.min(extended.length, Math.max(4 * taps.length, 1024))));
  const hop = size - overlap;
  const frameOf = (values: Float64Array, start: number): Float64Array => {
    const frame = new Float64Array(size);
    frame.set(values.subarray(start, start + size));
    return frame;
  };
  const response = fft(frameOf(Float64Array.from(taps), 0));
  // Overlap-save. The taps are real, so one frame rides in the real part and the next in the imaginary part.
  for (let start = 0; start < output.length; start += 2 * hop) {
    const spectrum = fft(frameOf(extended, start), frameOf(extended, start + hop));
    multiply(spectrum, response, spectrum, size);
    const { real, imaginary } = ifft(spectrum.real, spectrum.imaginary);
    [real, imaginary].forEach((frame, i) => {
      const part = output.subarray(start + i * hop, start + (i + 1) * hop);
      part.set(frame.subarray(overlap, overlap + part.length));
    });
  }
  return output;
}
