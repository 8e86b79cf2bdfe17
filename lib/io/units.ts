import { UNITS } from "../signal/recording.js";

/** Multiplying by `factor` gives values in `unit`, which is one of {@link UNITS}. */
export interface UnitConversion {
  unit: string;
  factor: number;
}

/** Powers of ten. Case is ignored: `MV` in a header means millivolts, since nobody records megavolts. */
const PREFIXES: Record<string, number> = {
  ...{ "": 0, m: -3, u: -6, n: -9, p: -12, f: -15 },
  ...{ milli: -3, micro: -6, mikro: -6, nano: -9, pico: -12, femto: -15 },
};
const LENGTHS: Record<string, number> = { m: 0, cm: -2, mm: -3 };

/**
 * The micro sign and Greek mu; the same as they look when UTF-8, Shift JIS, GBK or a DOS code page is read as
 * Latin-1; a lost character; and the HTML entities.
 */
const MICRO =
  /^(?:[\u00b5\u03bc\u039c]|\u00c2\u00b5|\u00ce\u00bc|\u0083\u00ca|\u00a6\u00cc|\u00e6|\ufffd|&micro;|&mu;|mc(?=v))/i;

/** How to bring a voltage, a magnetic field or its gradient to our units. Anything else gives `undefined`. */
export function unitConversion(spelling: string): UnitConversion | undefined {
  const plain = spelling
    .replace(/[\s()[\]_]/g, "")
    .replace(MICRO, "u")
    .normalize("NFKC")
    .replace(MICRO, "u")
    .toLowerCase();
  const [, prefix, base, length] = /^([a-z]*?)-?(v|volts?|t|teslas?)(?:\/(m|cm|mm))?$/.exec(plain) ?? [];
  if (base === undefined || !Object.hasOwn(PREFIXES, prefix)) return undefined;
  const scaled = (unit: string, power: number): UnitConversion => {
    return { unit, factor: Number(`1e${PREFIXES[prefix] + power}`) };
  };
  if (base.startsWith("v")) return length ? undefined : scaled(UNITS.voltage, 6);
  return length ? scaled(UNITS.gradient, 13 - LENGTHS[length]) : scaled(UNITS.field, 15);
}

/** Whether a unit field says nothing. */
export function isBlankUnit(spelling: string): boolean {
  return /^(?:|n\/?a|none|unknown|[-?]+)$/i.test(spelling.trim());
}

/** The unit of signals that have no physical scale, such as standardised parcel time courses. */
export const ARBITRARY_UNIT = "a.u.";

export function isArbitraryUnit(spelling: string): boolean {
  return /^a\.?u\.?$/i.test(spelling.trim());
}
