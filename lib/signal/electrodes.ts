/** Names and idealised positions of the 10-05 system (Oostenveld and Praamstra, 2001), which contains 10-10 and 10-20. */
import { UsageError } from "../base/errors.js";

/** The 19 scalp electrodes of the 10-20 system by their modern names, front to back and left to right. */
export const TEN_TWENTY: readonly string[] =
  "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split(" ");

const MODERN_NAMES: Record<string, string> = { T3: "T7", T4: "T8", T5: "P7", T6: "P8", O9: "I1", O10: "I2" };

type Point = [number, number, number];

/** The point on the left half of the head that lies `down` degrees from the vertex and `round` degrees from the nose. */
function onSphere(down: number, round: number): Point {
  const [polar, azimuth] = [(down * Math.PI) / 180, (round * Math.PI) / 180];
  return [-Math.sin(polar) * Math.sin(azimuth), Math.sin(polar) * Math.cos(azimuth), Math.cos(polar)];
}

/** The point at `fraction` of the way from `middle` to `side`, along the circle through both and the mirror image of `side`. */
function alongRow(middle: Point, side: Point, fraction: number): Point {
  const [dy, dz] = [side[1] - middle[1], side[2] - middle[2]];
  const depth = Math.hypot(dy, dz);
  const radius = (side[0] ** 2 + depth ** 2) / (2 * depth);
  const angle = fraction * Math.atan2(-side[0], radius - depth);
  const sunk = (radius * (1 - Math.cos(angle))) / depth;
  return [-radius * Math.sin(angle), middle[1] + sunk * dy, middle[2] + sunk * dz];
}

/** Rows that cross the head, 5% apart from front to back. After the slash is a row's name over the temporal lobe. */
const ROWS = "AFp AF AFF F FFC/FFT FC/FT FCC/FTT C/T CCP/TTP CP/TP CPP/TPP P PPO PO POO".split(" ");

/** Short rows that run round the front and the back, with their degrees from the vertex. */
const FRONT_ROWS = { Fp: 90, NFp: 101.25, N: 112.5 };
const BACK_ROWS = { O: 90, OI: 101.25, I: 112.5 };

/** A tenth of the way from nasion to inion, and a tenth of half the head's circumference, in degrees. */
const [STEP_DOWN, STEP_ROUND] = [22.5, 18];

function layOut(): Map<string, Point> {
  const positions = new Map<string, Point>();
  /** Adds the left and right electrode that lie `column` steps from the midline; half steps are marked "h". */
  function add(row: string, column: number, [x, y, z]: Point): void {
    const [even, half] = [2 * Math.ceil(column), column % 1 ? "h" : ""];
    if (column === 0) positions.set(`${row}z`, [0, y, z]);
    else positions.set(`${row}${even - 1}${half}`, [x, y, z]).set(`${row}${even}${half}`, [-x, y, z]);
  }
  ROWS.forEach((names, i) => {
    const [central, temporal = central] = names.split("/");
    const stepsBack = (i - ROWS.indexOf("C/T")) / 2;
    const round = 90 + stepsBack * STEP_ROUND;
    const middle = onSphere(-stepsBack * STEP_DOWN, 0);
    for (let column = 0; column <= 5; column += 0.5) {
      const point =
        column < 4
          ? alongRow(middle, onSphere(90, round), column / 4)
          : onSphere(90 + (column - 4) * STEP_DOWN, round);
      add(column > 3 ? temporal : central, column, point);
    }
  });
  for (const column of [0, 0.5, 1]) {
    const round = column * STEP_ROUND;
    for (const [row, down] of Object.entries(FRONT_ROWS)) add(row, column, onSphere(down, round));
    for (const [row, down] of Object.entries(BACK_ROWS)) add(row, column, onSphere(down, 180 - round));
  }
  // Earlobes and mastoids are landmarks off the grid, so these places are approximate.
  add("A", 1, onSphere(130, 90));
  add("M", 1, onSphere(130, 105));
  return positions;
}

const POSITIONS = layOut();

/** The electrodes of the 10-10 system by their modern names, with the ears and mastoids. */
export const TEN_TEN: readonly string[] = [...POSITIONS.keys()].filter((name) =>
  /^(N|Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I|A|M)(z|\d+)$/.test(name),
);

const SPELLINGS = new Map(
  [...POSITIONS.keys(), ...Object.keys(MODERN_NAMES)].map((name) => [name.toUpperCase(), name]),
);

const EAR = /^[AM][12]$/;
const REFERENCE = /^(REF\d?|LE|RE|AR|AVG?|AVE|AVERAGE|CAR|CS2|[AM]12|A1A2|M1M2)$/;

/** The one electrode that a label names, or the two of a bipolar pair; none if any part of it is not understood. */
function electrodesIn(label: string): string[] {
  const words = label
    .toUpperCase()
    .replace(/^\s*(EEG|POL|RAW)/, "")
    .trimEnd()
    .replace(/^([^-]*-.+)-\d$/, "$1") // Readers number a repeated pair: T8-P8-0, T8-P8-1.
    .split(/[\s._:/+()-]+/)
    .filter(Boolean);
  const [first, ...rest] = words;
  if (!SPELLINGS.has(first)) return [];
  const others = rest.filter((word) => !REFERENCE.test(word) && (EAR.test(first) || !EAR.test(word)));
  if (others.length > 1 || !others.every((word) => SPELLINGS.has(word))) return [];
  return [first, ...others].map((word) => SPELLINGS.get(word)!);
}

function modern(name: string): string {
  return MODERN_NAMES[name] ?? name;
}

/**
 * The electrode in a channel's label, without decoration and in the usual case, old names kept: `EEG T3-REF` gives
 * `T3`. It is undefined unless the label names one electrode; an ear or mastoid after it counts as its reference.
 */
export function electrodeLabel(label: string): string | undefined {
  const electrodes = electrodesIn(label);
  return electrodes.length === 1 ? electrodes[0] : undefined;
}

/** Like {@link electrodeLabel}, with old names made modern: `EEG T3-REF` gives `T7`. */
export function electrodeName(label: string): string | undefined {
  const name = electrodeLabel(label);
  return name && modern(name);
}

/** The modern names of the two electrodes of a bipolar label such as `EEG Fpz-Cz`; undefined for any other label. */
export function electrodePair(label: string): [string, string] | undefined {
  const electrodes = electrodesIn(label).map(modern);
  return electrodes.length === 2 ? [electrodes[0], electrodes[1]] : undefined;
}

/** `[x, y, z]` on the unit sphere: x to the right, y to the nose, z up. Fpz, T7, Oz and T8 lie on the equator. */
export function electrodePosition(name: string): [number, number, number] {
  const position = POSITIONS.get(electrodeName(name) ?? "");
  if (!position)
    throw new UsageError(`"${name}" is not an electrode of the 10-05 system. Use a name such as Cz or Fp1.`);
  return [...position];
}

export interface ElectrodeMatch {
  /** In the order wanted: the name as it was asked for, and the label that has it with its place among the labels. */
  matched: { name: string; label: string; index: number }[];
  /** Wanted names that no label has. */
  missing: string[];
  /** Labels that were not used. */
  unmatched: string[];
}

/** What all spellings of one channel have in common. */
function matchingKey(label: string): string {
  return electrodesIn(label).map(modern).join("-") || label.trim().toUpperCase();
}

/**
 * Finds each wanted electrode, pair or other channel among `labels`. The very same label is preferred to another
 * spelling, and of equally good labels the first is taken.
 */
export function matchElectrodes(labels: readonly string[], wanted: readonly string[]): ElectrodeMatch {
  const keys = labels.map(matchingKey);
  const found = wanted.map((name) => {
    const index = labels.includes(name) ? labels.indexOf(name) : keys.indexOf(matchingKey(name));
    return { name, label: labels[index], index };
  });
  const used = new Set(found.map(({ index }) => index));
  return {
    matched: found.filter(({ index }) => index >= 0),
    missing: found.filter(({ index }) => index < 0).map(({ name }) => name),
    unmatched: labels.filter((_, index) => !used.has(index)),
  };
}
