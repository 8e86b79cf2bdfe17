import { createHash } from "node:crypto";

/**
 * A seeded generator (the sfc32 algorithm). Its seed is any list of labels, so each purpose gets a stream of
 * its own: `new Random(seed, "batch", step)` gives the same numbers whatever was drawn before.
 */
export class Random {
  private readonly state: Uint32Array;
  private spareNormal: number | undefined;

  constructor(...seed: (number | string)[]) {
    const digest = createHash("sha256").update(JSON.stringify(seed)).digest();
    this.state = Uint32Array.from([0, 4, 8, 12], (offset) => digest.readUInt32LE(offset));
  }

  /** Uniform on [low, high). */
  uniform(low = 0, high = 1): number {
    const s = this.state;
    const draw = (s[0] + s[1] + s[3]++) >>> 0;
    s[0] = s[1] ^ (s[1] >>> 9);
    s[1] = s[2] + (s[2] << 3);
    s[2] = ((s[2] << 21) | (s[2] >>> 11)) + draw;
    return low + ((high - low) * draw) / 2 ** 32;
  }

  /** A whole number from 0 to `count` − 1. */
  integer(count: number): number {
    return Math.floor(this.uniform(0, count));
  }

  normal(mean = 0, std = 1): number {
    let value = this.spareNormal;
    this.spareNormal = undefined;
    if (value === undefined) {
      const radius = Math.sqrt(-2 * Math.log(1 - this.uniform()));
      const angle = this.uniform(0, 2 * Math.PI);
      value = radius * Math.cos(angle);
      this.spareNormal = radius * Math.sin(angle);
    }
    return mean + std * value;
  }

  /** `count` normal draws with mean 0. */
  normals(count: number, std = 1): Float32Array {
    const values = new Float32Array(count);
    for (let i = 0; i < count; i++) values[i] = this.normal(0, std);
    return values;
  }

  /** A copy of `items` in random order. */
  shuffled<T>(items: readonly T[]): T[] {
    const result = [...items];
    for (let i = result.length - 1; i > 0; i--) {
      const j = this.integer(i + 1);
      [result[i], result[j]] = [result[j], result[i]];
    }
    return result;
  }
}
