import { range } from "../../base/arrays.js";

/** A point on the unit sphere, as `electrodePosition` gives it. */
export type Position = readonly [number, number, number];

/** A time course, and how strongly an electrode at each place sees it. */
export interface Source {
  data: ArrayLike<number>;
  weightAt(position: Position): number;
}

/** A Gaussian hill of height 1 on the scalp. `width` is its standard deviation, in head radii. */
export function hill(centre: Position, width: number): (position: Position) => number {
  return (position) =>
    Math.exp(-position.reduce((sum, value, i) => sum + (value - centre[i]) ** 2, 0) / (2 * width ** 2));
}

/** Points spread evenly, on a Fibonacci spiral, from the vertex to a little below the ears. */
export function capPoints(count: number): Position[] {
  return range(count).map((i) => {
    const z = 1 - (1.3 * (i + 0.5)) / count;
    const [radius, angle] = [Math.sqrt(1 - z * z), i * Math.PI * (3 - Math.sqrt(5))];
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });
}

/** What an electrode at `position` records: the weighted sum of the sources. */
export function mix(sources: readonly Source[], position: Position, samples: number): Float32Array {
  const sum = new Float32Array(samples);
  for (const { data, weightAt } of sources) {
    const weight = weightAt(position);
    if (Math.abs(weight) < 1e-3) continue;
    for (let i = 0; i < samples; i++) sum[i] += weight * data[i];
  }
  return sum;
}
