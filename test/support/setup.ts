import { expect } from "vitest";
import { showProgressOn } from "../../lib/base/progress.js";

showProgressOn(() => () => {});

expect.extend({
  /** Every element lies within `tolerance` times the largest expected magnitude, plus `absolute`. */
  toBeAllClose(actual, expected, tolerance = 1e-5, absolute = 0) {
    if (actual.length !== expected.length) {
      return { pass: false, message: () => `expected ${expected.length} values, got ${actual.length}` };
    }
    let scale = 0;
    for (const value of expected) if (Number.isFinite(value)) scale = Math.max(scale, Math.abs(value));
    const limit = tolerance * scale + absolute;
    for (let i = 0; i < expected.length; i++) {
      if (Object.is(actual[i], expected[i]) || Math.abs(actual[i] - expected[i]) <= limit) continue;
      return { pass: false, message: () => `at ${i}: expected ${expected[i]} ± ${limit}, got ${actual[i]}` };
    }
    return { pass: true, message: () => `expected some value to differ by more than ${limit}` };
  },
});
