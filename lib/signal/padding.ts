/** Samples at `start` to `stop` of a double-precision buffer that has room on both sides to extend them. */
export interface Padded {
  buffer: Float64Array;
  start: number;
  stop: number;
}

/** Larger buffers are left to the garbage collector. */
const MAX_KEPT_SAMPLES = 2 ** 22;

let kept = new Float64Array(0);

/**
 * Copies `samples` into a buffer with `room` free on each side. Allocating would cost more than filtering a short
 * patch, so the buffer is shared: it is valid until the next call.
 */
export function withRoom(samples: ArrayLike<number>, room: number): Padded {
  const length = samples.length + 2 * room;
  const buffer = length <= kept.length ? kept : new Float64Array(length);
  if (length <= MAX_KEPT_SAMPLES) kept = buffer;
  buffer.set(samples, room);
  return { buffer, start: room, stop: room + samples.length };
}

/**
 * Continues the signal by `count` samples at each end, mirrored through the end point. That keeps level and slope,
 * so a filter meets no step. Once the mirror image is used up, its last value is held.
 */
export function extendEnds({ buffer, start, stop }: Padded, count: number): void {
  const last = stop - 1;
  for (let i = 1; i <= count; i++) {
    const mirrored = Math.min(i, last - start);
    buffer[start - i] = 2 * buffer[start] - buffer[start + mirrored];
    buffer[last + i] = 2 * buffer[last] - buffer[last - mirrored];
  }
}
