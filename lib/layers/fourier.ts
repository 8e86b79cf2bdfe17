/** The DFT of short patches as matrix products, which are exact, fast at this size, and have gradients. */
import { tf, type Tensor } from "../engine/tf.js";
import { taper } from "../signal/tapers.js";

function waves(length: number, wave: (angle: number) => number): Tensor {
  const table = new Float32Array(length * length);
  for (let i = 0; i < table.length; i++) {
    const value = wave((2 * Math.PI * ((Math.floor(i / length) * (i % length)) % length)) / length);
    // sin(π) must be exactly 0, or rounding would decide whether the Nyquist bin's angle is π or −π.
    table[i] = Math.abs(value) < 1e-12 ? 0 : value;
  }
  return tf.tensor(table, [length, length]);
}

function project(x: Tensor, wave: (angle: number) => number): Tensor {
  const length = x.shape.at(-1)!;
  return tf.reshape(tf.matMul(tf.reshape(x, [-1, length]), waves(length, wave)), x.shape);
}

const negativeSine = (angle: number): number => -Math.sin(angle);

/** Every bin of the unnormalised DFT along the last axis, mirror half included. Angles are in radians. */
export function polarSpectrum(x: Tensor): { magnitude: Tensor; angle: Tensor } {
  const real = project(x, Math.cos);
  const imaginary = project(x, negativeSine);
  return {
    magnitude: tf.sqrt(tf.add(tf.square(real), tf.square(imaginary))),
    angle: tf.atan2(imaginary, real),
  };
}

/** The real part of the inverse DFT of magnitude · (cosine + i · sine). The spectrum need not be symmetric. */
export function waveformOf(magnitude: Tensor, cosine: Tensor, sine: Tensor): Tensor {
  const sum = tf.add(
    project(tf.mul(magnitude, cosine), Math.cos),
    project(tf.mul(magnitude, sine), negativeSine),
  );
  return tf.div(sum, magnitude.shape.at(-1)!);
}

/** The magnitude of the first `bins` bins of the unnormalised DFT along the last axis, under a periodic Hann window. */
export function hannMagnitude(x: Tensor, bins: number): Tensor {
  const length = x.shape.at(-1)!;
  const window = taper("hann", length, "periodic");
  const rows = tf.reshape(x, [-1, length]);
  const [real, imaginary] = [Math.cos, Math.sin].map((wave) => {
    const table = new Float32Array(length * bins).map((_, i) => {
      const sample = Math.floor(i / bins);
      const bin = i % bins;
      return window[sample] * wave((2 * Math.PI * ((sample * bin) % length)) / length);
    });
    return tf.matMul(rows, tf.tensor(table, [length, bins]));
  });
  // The floor gives the root a gradient at zero.
  const power = tf.add(tf.add(tf.square(real), tf.square(imaginary)), 1e-12);
  return tf.reshape(tf.sqrt(power), x.shape.with(-1, bins));
}
