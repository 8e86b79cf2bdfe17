/** Discrete Fourier transforms of any length, scaled as NumPy's: nothing forwards, 1/n backwards. */
import { UsageError } from "../base/errors.js";
import { checkCount } from "./checks.js";
import { COMPLEX_BYTES, FFT_PASSES } from "./fft-passes.js";

export interface Complex {
  real: Float64Array;
  imaginary: Float64Array;
}

/** Transforms its argument forwards, in place. */
type Plan = (data: Complex) => void;

/** A prime factor p costs p operations a sample; beyond this, Bluestein's detour is cheaper. */
const LARGEST_RADIX = 31;
const MAX_KEPT_PLANS = 32;

export function zeros(length: number): Complex {
  return { real: new Float64Array(length), imaginary: new Float64Array(length) };
}

/** exp(−2πi·turns(k)) for k below `length`. */
function rotations(length: number, turns: (k: number) => number): Complex {
  const result = zeros(length);
  for (let k = 0; k < length; k++) {
    result.real[k] = Math.cos(2 * Math.PI * turns(k));
    result.imaginary[k] = -Math.sin(2 * Math.PI * turns(k));
  }
  return result;
}

/** The same memory with its parts exchanged. A forward transform of that is an unscaled inverse of the original. */
export function swapped({ real, imaginary }: Complex): Complex {
  return { real: imaginary, imaginary: real };
}

/** Writes a·b to `product`, for the first `length` elements. */
export function multiply(a: Complex, b: Complex, product: Complex, length: number): void {
  for (let k = 0; k < length; k++) {
    const real = a.real[k] * b.real[k] - a.imaginary[k] * b.imaginary[k];
    product.imaginary[k] = a.real[k] * b.imaginary[k] + a.imaginary[k] * b.real[k];
    product.real[k] = real;
  }
}

/** Factors of `length`, or undefined if one is above {@link LARGEST_RADIX}. */
function radicesOf(length: number): number[] | undefined {
  const radices: number[] = [];
  let rest = length;
  for (; rest % 4 === 0; rest /= 4) radices.push(4);
  for (let radix = 2; radix <= LARGEST_RADIX; radix++) {
    for (; rest % radix === 0; rest /= radix) radices.push(radix);
  }
  return rest === 1 ? radices : undefined;
}

/** The length whose roots of unity lie in the passes' memory. */
let rootsLength = 0;

function mixedRadixPlan(length: number, radices: number[]): Plan {
  const roots = rotations(length, (k) => k / length);
  const bytes = length * COMPLEX_BYTES;
  return ({ real, imaginary }) => {
    const { run, buffer } = FFT_PASSES.withMemory(3 * bytes);
    let [from, to, stride] = [bytes, 2 * bytes, COMPLEX_BYTES];
    function put(first: Float64Array, second: Float64Array, paired: number): void {
      const apart = new Float64Array(buffer, to, 2 * length);
      apart.set(first);
      apart.set(second, length);
      run.pair(to, paired, bytes / 2);
    }
    if (rootsLength !== length) put(roots.real, roots.imaginary, 0);
    rootsLength = length;
    put(real, imaginary, from);
    for (const radix of radices) {
      (radix === 4 ? run.ofFour : radix === 2 ? run.ofTwo : run.ofOdd)(
        from,
        to,
        bytes / radix,
        stride,
        radix,
      );
      [from, to, stride] = [to, from, stride * radix];
    }
    run.part(to, from, bytes / 2);
    real.set(new Float64Array(buffer, to, length));
    imaginary.set(new Float64Array(buffer, to + bytes / 2, length));
  };
}

/** Bluestein's algorithm: the transform is a convolution with a chirp, which is done at a power of two. */
function chirpPlan(length: number): Plan {
  const size = 2 ** Math.ceil(Math.log2(2 * length - 1));
  const transform = planFor(size);
  const chirp = rotations(length, (k) => ((k * k) % (2 * length)) / (2 * length));
  const [kernel, work] = [zeros(size), zeros(size)];
  for (let k = 0; k < length; k++) {
    kernel.real[k] = kernel.real[(size - k) % size] = chirp.real[k] / size;
    kernel.imaginary[k] = kernel.imaginary[(size - k) % size] = -chirp.imaginary[k] / size;
  }
  transform(kernel);
  return (data) => {
    multiply(data, chirp, work, length);
    work.real.fill(0, length);
    work.imaginary.fill(0, length);
    transform(work);
    multiply(work, kernel, work, size);
    transform(swapped(work));
    multiply(work, chirp, data, length);
  };
}

const plans = new Map<number, Plan>();

/** The forward transform of this length, in place. */
export function planFor(length: number): Plan {
  if (!plans.has(length)) {
    checkCount("The length of the transform", length);
    if (plans.size >= MAX_KEPT_PLANS) plans.clear();
    const radices = radicesOf(length);
    plans.set(length, radices ? mixedRadixPlan(length, radices) : chirpPlan(length));
  }
  return plans.get(length)!;
}

function copyOf(real: ArrayLike<number>, imaginary?: ArrayLike<number>): Complex {
  if (imaginary && imaginary.length !== real.length) {
    throw new UsageError(
      `The transform got ${real.length} real and ${imaginary.length} imaginary values. Give as many of each.`,
    );
  }
  const copy = zeros(real.length);
  copy.real.set(real);
  if (imaginary) copy.imaginary.set(imaginary);
  return copy;
}

/** X[k] = Σ x[j]·exp(−2πi·jk/n). */
export function fft(real: ArrayLike<number>, imaginary?: ArrayLike<number>): Complex {
  const data = copyOf(real, imaginary);
  planFor(real.length)(data);
  return data;
}

/** The inverse of {@link fft}. */
export function ifft(real: ArrayLike<number>, imaginary?: ArrayLike<number>): Complex {
  const data = copyOf(real, imaginary);
  planFor(real.length)(swapped(data));
  for (let i = 0; i < real.length; i++) {
    data.real[i] /= real.length;
    data.imaginary[i] /= real.length;
  }
  return data;
}

/** Bins 0 to ⌊n/2⌋ of the transform of n real samples. Bin k lies at k·rate/n. */
export function rfft(samples: ArrayLike<number>): Complex {
  const { real, imaginary } = fft(samples);
  const bins = (samples.length >> 1) + 1;
  return { real: real.subarray(0, bins), imaginary: imaginary.subarray(0, bins) };
}

/** The inverse of {@link rfft}: `length` real samples. Bins beyond ⌊length/2⌋ are ignored, and absent ones are 0. */
export function irfft(spectrum: Complex, length = 2 * (spectrum.real.length - 1)): Float64Array {
  const transform = planFor(length);
  const full = zeros(length);
  for (let k = 0; k < Math.min(spectrum.real.length, (length >> 1) + 1); k++) {
    const mirror = (length - k) % length;
    full.real[k] = full.real[mirror] = spectrum.real[k] / length;
    if (k === mirror) continue;
    full.imaginary[k] = spectrum.imaginary[k] / length;
    full.imaginary[mirror] = -full.imaginary[k];
  }
  transform(swapped(full));
  return full.real;
}
