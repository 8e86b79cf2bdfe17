/** GDF's unit codes (ISO 11073, as BioSig lists them): the low five bits are a decimal prefix. */
import type { GdfSignal } from "./header.js";

const BASES: Partial<Record<number, string>> = {
  ...{ 4256: "V", 65504: "T", 4160: "A", 4288: "Ω", 4384: "K", 6048: "°C", 4416: "°F", 544: "%" },
  ...{ 736: "°", 768: "rad", 1280: "m", 1600: "l", 1728: "g", 2176: "s", 2496: "Hz", 2720: "bpm" },
  ...{ 2816: "m/s", 6624: "m/s²", 3040: "l/s", 3072: "l/min", 3776: "N", 3840: "Pa", 3872: "mmHg" },
  ...{ 3904: "cmH2O", 3936: "bar" },
};

/** The prefixes that are spelled out. */
const SYMBOLS: Partial<Record<number, string>> = { 0: "", 18: "m", 19: "µ", 20: "n", 21: "p", 22: "f" };
/** The powers of ten of the others, which go into the gain: further on, `MV` would be taken for millivolts. */
const POWERS: Partial<Record<number, number>> = {
  ...{ 1: 1, 2: 2, 3: 3, 4: 6, 5: 9, 6: 12, 7: 15, 8: 18, 9: 21, 10: 24 },
  ...{ 16: -1, 17: -2, 23: -18, 24: -21, 25: -24 },
};

/** Physical values times `factor` are in `unit`. A known code outranks the text, which version 2 calls obsolete. */
export function unitOf({ unitCode, unitText }: GdfSignal): { unit: string; factor: number } {
  const prefix = unitCode % 32;
  const [base, symbol, power] = [BASES[unitCode - prefix], SYMBOLS[prefix], POWERS[prefix]];
  if (base && symbol !== undefined) return { unit: symbol + base, factor: 1 };
  return base && power ? { unit: base, factor: 10 ** power } : { unit: unitText, factor: 1 };
}
