/** Discrete Fourier transforms of any length, scaled as NumPy's: nothing forwards, 1/n backwards. */
import { UsageError } from "../base/errors.js";
import { checkCount } from "./checks.js";

export interface Complex {
  real: Float64Array;
  imaginary: Float64Array;
}

/** Transforms its argument forwards, in place. */
type Plan = (data: Complex) => void;

/** A prime factor p costs p operations a sample; beyond this, Bluestein's detour is cheaper. */
const LARGEST_RADIX = 31;
const MOST_KEPT_PLANS = 32;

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

/**
 * One pass of Stockham's algorithm, which needs no reordering afterwards. `from` holds `stride` interleaved
 * transforms still to do, and each is split into an odd `radix` of shorter ones. Outputs k and radix − k share their sums.
 */
function pass(from: Complex, to: Complex, roots: Complex, radix: number, stride: number): void {
  const { real: xr, imaginary: xi } = from;
  const { real: yr, imaginary: yi } = to;
  const { real: wr, imaginary: wi } = roots;
  const length = xr.length;
  const part = (length / radix) | 0;
  for (let base = 0; base < part; base += stride) {
    for (let k = 0; 2 * k < radix; k++) {
      const mirror = k === 0 ? 0 : radix - k;
      const r1 = wr[base * k],
        i1 = wi[base * k],
        r2 = wr[base * mirror],
        i2 = wi[base * mirror];
      for (let a = base, out = base * radix; a < base + stride; a++, out++) {
        let evenR = xr[a],
          evenI = xi[a],
          oddR = 0,
          oddI = 0;
        for (let up = a + part, down = a + length - part, root = 0; up < down; up += part, down -= part) {
          root += k * part;
          if (root >= length) root -= length;
          evenR += (xr[up] + xr[down]) * wr[root];
          evenI += (xi[up] + xi[down]) * wr[root];
          oddR -= (xi[up] - xi[down]) * wi[root];
          oddI += (xr[up] - xr[down]) * wi[root];
        }
        yr[out + k * stride] = (evenR + oddR) * r1 - (evenI + oddI) * i1;
        yi[out + k * stride] = (evenR + oddR) * i1 + (evenI + oddI) * r1;
        yr[out + mirror * stride] = (evenR - oddR) * r2 - (evenI - oddI) * i2;
        yi[out + mirror * stride] = (evenR - oddR) * i2 + (evenI - oddI) * r2;
      }
    }
  }
}

/** {@link pass} for radix 2. */
function passOfTwo(from: Complex, to: Complex, roots: Complex, stride: number): void {
  const { real: xr, imaginary: xi } = from;
  const { real: yr, imaginary: yi } = to;
  const part = xr.length >> 1;
  for (let base = 0; base < part; base += stride) {
    const tr = roots.real[base];
    const ti = roots.imaginary[base];
    for (let a = base, out = 2 * base; a < base + stride; a++, out++) {
      const real = xr[a] - xr[a + part];
      const imaginary = xi[a] - xi[a + part];
      yr[out] = xr[a] + xr[a + part];
      yi[out] = xi[a] + xi[a + part];
      yr[out + stride] = real * tr - imaginary * ti;
      yi[out + stride] = real * ti + imaginary * tr;
    }
  }
}

/** {@link pass} for radix 4, whose inner sums need no multiplication. */
function passOfFour(from: Complex, to: Complex, roots: Complex, stride: number): void {
  const { real: xr, imaginary: xi } = from;
  const { real: yr, imaginary: yi } = to;
  const { real: wr, imaginary: wi } = roots;
  const part = xr.length >> 2;
  for (let base = 0; base < part; base += stride) {
    const r1 = wr[base],
      i1 = wi[base],
      r2 = wr[2 * base],
      i2 = wi[2 * base],
      r3 = wr[3 * base],
      i3 = wi[3 * base];
    for (let a = base, out = 4 * base; a < base + stride; a++, out++) {
      const b = a + part,
        c = b + part,
        d = c + part;
      const evenSumR = xr[a] + xr[c],
        evenSumI = xi[a] + xi[c],
        evenGapR = xr[a] - xr[c],
        evenGapI = xi[a] - xi[c];
      const oddSumR = xr[b] + xr[d],
        oddSumI = xi[b] + xi[d],
        oddGapR = xr[b] - xr[d],
        oddGapI = xi[b] - xi[d];
      yr[out] = evenSumR + oddSumR;
      yi[out] = evenSumI + oddSumI;
      let real = evenGapR + oddGapI;
      let imaginary = evenGapI - oddGapR;
      yr[out + stride] = real * r1 - imaginary * i1;
      yi[out + stride] = real * i1 + imaginary * r1;
      real = evenSumR - oddSumR;
      imaginary = evenSumI - oddSumI;
      yr[out + 2 * stride] = real * r2 - imaginary * i2;
      yi[out + 2 * stride] = real * i2 + imaginary * r2;
      real = evenGapR - oddGapI;
      imaginary = evenGapI + oddGapR;
      yr[out + 3 * stride] = real * r3 - imaginary * i3;
      yi[out + 3 * stride] = real * i3 + imaginary * r3;
    }
  }
}

function mixedRadixPlan(length: number, radices: number[]): Plan {
  const roots = rotations(length, (k) => k / length);
  const spare = zeros(length);
  return (data) => {
    let [from, to, stride] = [data, spare, 1];
    for (const radix of radices) {
      if (radix === 4) passOfFour(from, to, roots, stride);
      else if (radix === 2) passOfTwo(from, to, roots, stride);
      else pass(from, to, roots, radix, stride);
      const written = to;
      to = from;
      from = written;
      stride *= radix;
    }
    if (from === data) return;
    data.real.set(from.real);
    data.imaginary.set(from.imaginary);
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
    if (plans.size >= MOST_KEPT_PLANS) plans.clear();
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
