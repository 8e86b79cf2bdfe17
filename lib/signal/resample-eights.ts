/**
 * The inner loop of resampling. Outputs that are `span` apart use the same weights, and neighbours nearly the same
 * inputs. So two neighbours make a pair of doubles, and four such pairs are summed at once.
 */
import {
  add,
  load,
  loadTwice,
  loop,
  multiply,
  op,
  plus,
  routine,
  Routines,
  set,
  times,
  ZEROS,
} from "./simd.js";

const SUMS = ["sum0", "sum1", "sum2", "sum3"];
const integerAt = (...address: (string | number)[]): string => op("i32.load", plus(...address));

/**
 * Fills the 32-bit floats from `output` to `end`, four spans at a time. For each pair of neighbours in a span, `table` has
 * where its inputs start and stop and where its weights start. A span takes `span` bytes of output and `stride` of input.
 */
const fill = routine(
  "fill",
  {
    parameters: "table input stride output end span",
    integers: "group j entry at stop weights",
    pairs: `weight ${SUMS.join(" ")}`,
  },
  loop(
    ...(["group", "output", "end", times("span", 4)] as const),
    set("entry", "table"),
    loop(
      ...(["j", "group", plus("group", "span"), 8] as const),
      ...SUMS.map((sum) => set(sum, ZEROS)),
      set("stop", plus("input", integerAt("entry", 4))),
      set("weights", integerAt("entry", 8)),
      loop(
        ...(["at", plus("input", integerAt("entry")), "stop", 8] as const),
        set("weight", load("weights")),
        ...SUMS.map((sum, i) => set(sum, add(sum, multiply("weight", loadTwice("at", times("stride", i)))))),
        set("weights", plus("weights", 16)),
      ),
      ...SUMS.map((sum, i) =>
        op("v128.store64_lane 0", plus("j", times("span", i)), op("f32x4.demote_f64x2_zero", sum)),
      ),
      set("entry", plus("entry", 12)),
    ),
    set("input", plus("input", times("stride", 4))),
  ),
);

export const RESAMPLING = new Routines<"fill">(fill);
