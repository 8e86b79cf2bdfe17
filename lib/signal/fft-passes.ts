/**
 * The passes of Stockham's algorithm, which needs no reordering afterwards. A complex number is one pair of doubles.
 * `from` holds `stride` interleaved transforms still to do, and each is split into `radix` shorter ones, which go to `to`.
 * All sizes are in bytes: `part` is the whole over the radix. The roots of unity lie at address 0.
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
  store,
  subtract,
  times,
  ZEROS,
} from "./simd.js";

export const COMPLEX_BYTES = 16;

const exchanged = (z: string): string => op("i8x16.shuffle 8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7", z, z);
const MINUS_PLUS = "(v128.const f64x2 -1 1)";

/** Keeps the root at `address` as [cos, cos] and [−sin, sin], which is how {@link rotated} wants it. */
const fetchRoot = (name: string, address: string): string =>
  set(`cos${name}`, loadTwice(address)) + set(`sin${name}`, multiply(loadTwice(address, 8), MINUS_PLUS));

/** Writes output number `k` of a butterfly, multiplied by the root of that `name`. */
const rotated = (k: string | number, value: string, name: string): string =>
  set("z", value) +
  store(
    plus("out", times("stride", k)),
    add(multiply("z", `cos${name}`), multiply(exchanged("z"), `sin${name}`)),
  );

/** `a` runs over the first inputs of the butterflies that share their roots, and `out` over their first outputs. */
const butterflies = (radix: string | number, ...body: string[]): string =>
  set("out", plus("to", times("base", radix))) +
  loop(
    "a",
    plus("from", "base"),
    plus("from", "base", "stride"),
    COMPLEX_BYTES,
    ...body,
    set("out", plus("out", COMPLEX_BYTES)),
  );

const input = (k: number): string => load("a", times("part", k));
const PASS = { parameters: "from to part stride radix", integers: "base a out" };

const ofTwo = routine(
  "ofTwo",
  { ...PASS, pairs: "z cos1 sin1" },
  loop(
    "base",
    0,
    "part",
    "stride",
    fetchRoot("1", "base"),
    butterflies(2, store("out", add(input(0), input(1))), rotated(1, subtract(input(0), input(1)), "1")),
  ),
);

/** Its inner sums need no multiplication. */
const ofFour = routine(
  "ofFour",
  { ...PASS, pairs: "z cos1 sin1 cos2 sin2 cos3 sin3 evenSum evenGap oddSum oddGap" },
  loop(
    ...(["base", 0, "part", "stride"] as const),
    ...[1, 2, 3].map((k) => fetchRoot(String(k), times("base", k))),
    butterflies(
      4,
      set("evenSum", add(input(0), input(2))),
      set("evenGap", subtract(input(0), input(2))),
      set("oddSum", add(input(1), input(3))),
      set("z", subtract(input(1), input(3))),
      // Times i.
      set("oddGap", multiply(exchanged("z"), MINUS_PLUS)),
      store("out", add("evenSum", "oddSum")),
      rotated(1, subtract("evenGap", "oddGap"), "1"),
      rotated(2, subtract("evenSum", "oddSum"), "2"),
      rotated(3, add("evenGap", "oddGap"), "3"),
    ),
  ),
);

/** Outputs k and radix − k share their sums. */
const ofOdd = routine(
  "ofOdd",
  {
    ...PASS,
    integers: `${PASS.integers} k mirror j root half`,
    pairs: "z cos1 sin1 cos2 sin2 cos3 sin3 even odd up down",
  },
  set("half", op("i32.shr_u", plus("radix", 1), 1)),
  loop(
    ...(["base", 0, "part", "stride"] as const),
    loop(
      ...(["k", 0, "half", 1] as const),
      set("mirror", op("select", op("i32.sub", "radix", "k"), 0, "k")),
      fetchRoot("1", times("base", "k")),
      fetchRoot("2", times("base", "mirror")),
      butterflies(
        "radix",
        set("even", input(0)) + set("odd", ZEROS) + set("root", 0),
        loop(
          ...(["j", 1, "half", 1] as const),
          set("root", plus("root", "k")),
          set("root", op("select", op("i32.sub", "root", "radix"), "root", op("i32.ge_u", "root", "radix"))),
          fetchRoot("3", times("root", "part")),
          set("up", load("a", times("part", "j"))),
          set("down", load("a", times("part", op("i32.sub", "radix", "j")))),
          set("even", add("even", multiply(add("up", "down"), "cos3"))),
          set("z", subtract("up", "down")),
          set("odd", add("odd", multiply(exchanged("z"), "sin3"))),
        ),
        rotated("k", add("even", "odd"), "1"),
        rotated("mirror", subtract("even", "odd"), "2"),
      ),
    ),
  ),
);

/** Between pairs at `paired`, and all real parts followed by all imaginary ones at `apart`. Each of those takes `half`. */
function regrouping(name: string, move: (paired: string, apart: string) => string): string {
  const both = [0, 1].map((i) =>
    move(plus("paired", "at", "at", 8 * i), plus("apart", "at", times("half", i))),
  );
  return routine(
    name,
    { parameters: "apart paired half", integers: "at" },
    loop("at", 0, "half", 8, ...both),
  );
}

const copy = (to: string, from: string): string => op("f64.store", to, op("f64.load", from));

export const FFT_PASSES = new Routines<"ofTwo" | "ofFour" | "ofOdd" | "pair" | "part">(
  ofTwo +
    ofFour +
    ofOdd +
    regrouping("pair", copy) +
    regrouping("part", (paired, apart) => copy(apart, paired)),
);
