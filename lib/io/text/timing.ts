/** Settles the rate and the gaps from what the file states, its device, its time column and `--rate`. */
import { InputError } from "../../base/errors.js";
import type { Gap } from "../../signal/recording.js";
import { counted, rounded } from "../wording.js";
import { isoTime, startTimeOf } from "./clock.js";
import { holdsClockTimes, unixScale, type Layout } from "./columns.js";
import { columnOf, type Head } from "./head.js";
import type { Scan } from "./scan.js";
import { counterBreaks, fitStamps, type Break, type StampFit } from "./stamps.js";
import { timeUnitOf } from "./titles.js";

export interface Timing {
  rateHz?: number;
  /** In order, with `lost` in seconds. */
  breaks: Break[];
  startTime?: string;
}

export interface TimingInput {
  file: string;
  head: Head;
  layout: Layout;
  scan: Scan;
  /** From `--rate`. */
  givenHz?: number;
  notes: string[];
}

// prettier-ignore
const USUAL_HZ = [
  50, 64, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 360, 400, 500, 512, 600, 1000, 1024, 1200, 1600,
  2000, 2048, 2400, 2500, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384,
];
/** The fraction by which a rate may differ from what the stamps give, and still be theirs. */
const CLOSE = 0.03;
/** Stamps that span less cannot overrule a device, since they may all belong to a few bursts. */
const TELLING_SECONDS = 2;
/** Seconds, milliseconds, microseconds, nanoseconds, minutes, and the days of a spreadsheet. */
const UNIT_SECONDS = [1, 1e-3, 1e-6, 1e-9, 60, 86_400];

function distance(rateHz: number, otherHz: number): number {
  return Math.abs(Math.log(rateHz / otherHz));
}

function nearest(choices: readonly number[], cost: (choice: number) => number): number {
  return choices.reduce((best, choice) => (cost(choice) < cost(best) ? choice : best));
}

/** The unit in which a step gives a rate of EEG, unless a coarser unit gives 1 Hz or more and so could be meant. */
function likelyUnit(period: number, notes: string[]): number | undefined {
  const names = ["seconds", "milliseconds", "microseconds"];
  const index = names.findIndex((_, i) => {
    const rateHz = rounded(1 / (period * UNIT_SECONDS[i]), 4);
    return rateHz >= 20 && rateHz < (i === 0 ? 1e5 : 1000);
  });
  notes.push(
    index < 0
      ? `The time column steps by ${rounded(period, 4)} and does not say in which unit.`
      : `The time column has no unit. Took it as ${names[index]}, since no other gives a likely rate.`,
  );
  return UNIT_SECONDS[index];
}

/** The rate that the maker would state: a usual one if the stamps allow it, or else the one with the fewest digits. */
function nominalRate(fit: StampFit, unitSeconds: number, isWallClock: boolean): number {
  const measuredHz = 1 / (fit.period * unitSeconds);
  const isExact = fit.scatter * unitSeconds < 1e-8;
  // A computer's clock and an amplifier's drift apart.
  const drift = isWallClock || !fit.steady ? 5e-3 : isExact ? 0 : 2e-4;
  const doubt = 1.5 * fit.uncertainty + 1e-10;
  const usualHz = nearest(USUAL_HZ, (rateHz) => distance(rateHz, measuredHz));
  if (distance(usualHz, measuredHz) <= doubt + drift) return usualHz;
  const candidates = [3, 4, 5, 6, 7, 8, 9].map((digits) => rounded(measuredHz, digits));
  return candidates.find((rateHz) => distance(rateHz, measuredHz) <= doubt) ?? measuredHz;
}

/** The one of `expectedHz` that the stamps bear out. `--rate` may side with the stamps against the file. */
function confirmRate(input: TimingInput, expectedHz: number[], measuredHz: number, fit: StampFit): number {
  const { file, layout, scan, givenHz } = input;
  const rateHz = nearest(expectedHz, (choice) => distance(choice, measuredHz));
  const knownHz = layout.statedHz ?? layout.deviceHz?.[0];
  const isBrief = scan.rows / Math.min(measuredHz, knownHz ?? 0) < TELLING_SECONDS;
  if (distance(rateHz, measuredHz) <= CLOSE + Math.min(fit.uncertainty, 0.3) && !(isBrief && !fit.steady))
    return rateHz;
  if (isBrief) return expectedHz[0];
  if (givenHz !== undefined && [layout.statedHz, ...(layout.deviceHz ?? [])].includes(givenHz))
    return givenHz;
  const measured = `The time column of ${file} gives ${rounded(measuredHz, 5)} Hz`;
  throw new InputError(
    givenHz === undefined
      ? `${measured}, but its ${layout.statedHz ? "header says" : "device records at"} ${rateHz} Hz. Give the right one as --rate.`
      : `${measured}, not ${givenHz}. Leave out --rate, or remove the column if it is wrong.`,
  );
}

/** What the time column says of itself. `unitSeconds` is left out if it does not tell. */
function describeClock(
  { head, layout, scan }: TimingInput,
  period: number,
): { unitSeconds?: number; isWallClock: boolean; startTime?: string } {
  const column = layout.columns.findIndex(({ role }) => role === "time");
  const first = scan.times![0];
  if (holdsClockTimes(head, column)) {
    const cells = columnOf(head, column);
    const signal = layout.columns.findIndex(({ role }) => role === "channel");
    const row = layout.eventRows ? head.rows.findIndex((other) => other[signal] !== "") : 0;
    return { unitSeconds: 1, isWallClock: true, startTime: startTimeOf(cells[row] ?? "") };
  }
  const stated = timeUnitOf(layout.columns[column]);
  const scale = unixScale(first);
  // A count of microseconds since a device was switched on may look like Unix seconds, but steps by far more.
  const isUnix =
    scale !== undefined &&
    (stated ? distance(stated * scale, 1) < 1e-9 : period / scale < (layout.slowAdvice ? 100 : 0.9));
  if (!isUnix) return { unitSeconds: stated, isWallClock: false };
  return { unitSeconds: 1 / scale, isWallClock: true, startTime: isoTime(first / scale) };
}

/** A whole number of samples where the stamps cannot tell it from one. */
function lostSeconds(lost: number, fit: StampFit, unitSeconds: number, rateHz: number): number {
  const whole = Math.round(lost / fit.period);
  const isWhole = Math.abs(lost - whole * fit.period) <= fit.scatter + lost * fit.uncertainty;
  return isWhole && fit.scatter < fit.period / 2 && whole < 1000
    ? whole / rateHz
    : Number((lost * unitSeconds).toFixed(8));
}

function noteDoubts({ notes }: TimingInput, fit: StampFit, unitSeconds: number, rateHz: number): void {
  const measuredHz = 1 / (fit.period * unitSeconds);
  if (distance(rateHz, measuredHz) > 2e-3 + 1.5 * fit.uncertainty) {
    notes.push(`Took the rate as ${rateHz} Hz, though the time column gives ${rounded(measuredHz, 5)} Hz.`);
  }
  const straySeconds = fit.scatter * unitSeconds;
  if (straySeconds > 1 && fit.scatter > fit.period) {
    notes.push(
      `The time stamps stray from an even rate by about ${rounded(straySeconds, 2)} s. The samples were taken as evenly spaced.`,
    );
  }
  const resets = fit.breaks.filter(({ lost }) => lost === 0).length;
  if (resets > 0)
    notes.push(`The time column steps back ${counted(resets, "time")}. Each is a break of unknown length.`);
}

function timingFromStamps(input: TimingInput, fit: StampFit, expectedHz: number[] | undefined): Timing {
  const { file, layout, notes } = input;
  if (!(fit.period > 0))
    throw new InputError(
      `The time column of ${file} does not rise. Sort the rows by time, or remove the column.`,
    );
  const clock = describeClock(input, fit.period);
  const matching = (rateHz: number): number => {
    const unit = nearest(UNIT_SECONDS, (seconds) => distance(1 / (fit.period * seconds), rateHz));
    const countsSamples = Math.abs(fit.period - 1) < 1e-9 && !layout.slowAdvice;
    return countsSamples ? 1 / rateHz : unit;
  };
  const unitSeconds =
    clock.unitSeconds ?? (expectedHz ? matching(expectedHz[0]) : likelyUnit(fit.period, notes));
  if (unitSeconds === undefined) return { breaks: [] };
  const measuredHz = 1 / (fit.period * unitSeconds);
  if (layout.slowAdvice && measuredHz < 50) {
    throw new InputError(
      `${file} has a row every ${rounded(1 / measuredHz, 2)} s, so its RAW columns are snapshots and no usable EEG. ${layout.slowAdvice}`,
    );
  }
  if (!expectedHz && fit.steady && fit.uncertainty > 0.01 && fit.scatter > 5 * fit.period) {
    throw new InputError(
      `The time column of ${file} shows no constant rate. Split the file where the rate changes.`,
    );
  }
  const rateHz = expectedHz
    ? confirmRate(input, expectedHz, measuredHz, fit)
    : nominalRate(fit, unitSeconds, clock.isWallClock);
  noteDoubts(input, fit, unitSeconds, rateHz);
  // Stamps that the rate overruled cannot show pauses, unless they are long.
  const isCredible = ({ lost }: Break): boolean =>
    distance(rateHz, measuredHz) < 0.3 || lost * unitSeconds > 1;
  const breaks = fit.breaks
    .filter(isCredible)
    .map(({ row, lost }) => ({ row, lost: lostSeconds(lost, fit, unitSeconds, rateHz) }));
  return { rateHz, breaks, startTime: clock.startTime };
}

/** Adds the losses that only the counter shows: a few samples hide within the jitter of the stamps. */
function withCounterBreaks({ layout, scan }: TimingInput, { breaks, rateHz }: Timing): Break[] {
  const counts = scan.values[layout.columns.findIndex(({ role }) => role === "counter")];
  if (!counts || rateHz === undefined) return breaks;
  const known = new Set(breaks.map(({ row }) => row));
  const skips = counterBreaks(counts).filter(({ row }) => !known.has(row));
  return [...breaks, ...skips.map(({ row, lost }) => ({ row, lost: lost / rateHz }))].sort(
    (a, b) => a.row - b.row,
  );
}

/** The rate is left out if nothing settles it. A time column that contradicts the other sources is refused. */
export function settleTiming(input: TimingInput): Timing {
  const { layout, scan, givenHz, notes } = input;
  const named = givenHz ?? layout.statedHz;
  const expectedHz = named === undefined ? layout.deviceHz : [named];
  const isOurs = layout.columns[0].name === "time" && layout.columns[0].unit === "s";
  const fit = scan.times && fitStamps(scan.times, isOurs);
  if (scan.times && !fit && scan.rows > 1) notes.push("The time column never changes, so it was ignored.");
  // Without stamps to side with, a `--rate` that contradicts the file is refused as for any format.
  const timing = fit
    ? timingFromStamps(input, fit, expectedHz)
    : { rateHz: layout.statedHz ?? expectedHz?.[0], breaks: [] };
  return { ...timing, breaks: withCounterBreaks(input, timing) };
}

/** The breaks on the annotations' clock. */
export function gapsOf(breaks: Break[], rateHz: number): Gap[] {
  let skippedSeconds = 0;
  return breaks.map(({ row, lost }) => {
    const onsetSeconds = row / rateHz + skippedSeconds;
    skippedSeconds += lost;
    return { onsetSeconds, durationSeconds: lost };
  });
}
