import { RENAMED, withReleasedNames } from "./released-names.js";
/** 0, 1, …, `count` − 1. */
export function range(count: number): number[] {
  const numbers = [];
  for (let i = 0; i + 1 <= count; i++) numbers.push(i);
  return numbers;
}

/** The number of elements in an array of this shape. */
export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, length) => size * length, 1);
}

/** Groups in order of first appearance. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Joins arrays end to end as 32-bit floats. */
export function concatenate(parts: readonly ArrayLike<number>[]): Float32Array {
  const joined = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** The memory behind a typed array, not copied. */
export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** 0 if there are no values. */
export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** NaN if there are no values. */
export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export interface Moments {
  mean: number;
  /** The population standard deviation. */
  std: number;
}

/** Mean and population standard deviation. */
export function moments(values: ArrayLike<number>): Moments {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  const mean = total / values.length;
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - mean) ** 2;
  return withReleasedNames({ mean, std: Math.sqrt(squares / values.length) }, RENAMED.moments);
}

/** The runs along the last axis, as views. */
export function rowsOf<Data extends { length: number; subarray(start: number, stop: number): Data }>({
  shape,
  data,
}: {
  shape: readonly number[];
  data: Data;
}): Data[] {
  const length = shape.at(-1)!;
  return range(data.length / length).map((row) => data.subarray(row * length, (row + 1) * length));
}

export function squaredLength(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * values[i];
  return total;
}

export function scaleInPlace(values: Float32Array, factor: number): void {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
}

/** The bin of `value`: how many of the rising `edges` are at or below it. */
export function binOf(edges: Float64Array, value: number): number {
  let low = 0;
  for (let high = edges.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (edges[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}
