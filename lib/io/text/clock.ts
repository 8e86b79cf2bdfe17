/** Reads clock times, with or without a date, as seconds that run on across midnight. */

const DAY_SECONDS = 86_400;
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const DATE = String.raw`\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}`;
const TIME = String.raw`(\d\d?):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?`;
const ZONE = String.raw`(z|utc|[+-]\d\d(?::?\d\d)?)`;
/** pandas writes elapsed time as `0 days 00:00:01.5`. Passing midnight counts the days. */
const DAYS = String.raw`\d+ days? `;
const CLOCK = new RegExp(
  String.raw`^['[]?(?:(${DATE})[T_, ]+|${DAYS})?${TIME}\s?([ap]m)? ?${ZONE}?['\]]?$`,
  "i",
);

interface ClockTime {
  date?: string;
  /** Since midnight, in the zone. */
  seconds: number;
  zone?: string;
  /** After how many seconds the time starts again, if it has no date. */
  cycleSeconds: number;
}

function parseClock(cell: string): ClockTime | undefined {
  const [whole, date, first, second, third, decimals, half, zone] = CLOCK.exec(cell) ?? [];
  if (!whole) return undefined;
  // After a colon, the digits count milliseconds and may lack their leading zeros.
  const fraction = Number(`0.${/:\d\d:\d\d:/.test(cell) ? decimals.padStart(3, "0") : (decimals ?? 0)}`);
  if (third === undefined && date === undefined) {
    // Excel shortens a time with decimals to minutes and seconds. Without decimals, `12:30` could be either.
    const seconds = Number(first) * 60 + Number(second) + fraction;
    return decimals === undefined ? undefined : { seconds, cycleSeconds: 3600 };
  }
  const hours = half ? (Number(first) % 12) + (/p/i.test(half) ? 12 : 0) : Number(first);
  const seconds = hours * 3600 + Number(second) * 60 + Number(third ?? 0) + fraction;
  return { date, seconds, zone, cycleSeconds: DAY_SECONDS };
}

export function isClockTime(cell: string): boolean {
  return cell.includes(":") && parseClock(cell) !== undefined;
}

function zoneSeconds(zone = ""): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60);
}

/** The date's midnight in Unix seconds if the day comes first, and if the month does. NaN where it cannot. */
function midnights(date: string): number[] {
  const parts = date.toLowerCase().split(/[-/. ]/);
  const [first, last] = [Number(parts[0]), Number(parts[2])];
  const middle = Number(parts[1]) || MONTHS.indexOf(parts[1].slice(0, 3)) + 1;
  const at = (year: number, month: number, day: number): number =>
    month >= 1 && month <= 12 && day <= 31
      ? Date.UTC(year < 100 ? year + 2000 : year, month - 1, day) / 1000
      : NaN;
  if (parts[0].length === 4) return [at(first, middle, last), NaN];
  return [at(last, middle, first), /^\d+[-/]\d/.test(date) ? at(last, first, middle) : NaN];
}

/** Whichever order of day and month makes the shorter step. */
function secondsBetween(from: string, to: string): number {
  const starts = midnights(from);
  const steps = midnights(to).map((midnight, order) => midnight - starts[order]);
  return steps.filter(Number.isFinite).sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? NaN;
}

/** A function for the cells of one column, in order. It gives seconds since the first midnight, or NaN. */
export function clockReader(): (cell: string) => number {
  let previous: ClockTime | undefined;
  let passedSeconds = 0;
  return (cell) => {
    const time = parseClock(cell);
    if (!time) return NaN;
    if (previous?.date && time.date) {
      if (time.date !== previous.date) passedSeconds += secondsBetween(previous.date, time.date);
    } else if (previous) {
      // A step back by most of a cycle is a step over its end, and jitter may step back over it.
      const cycles = (previous.seconds - time.seconds) / time.cycleSeconds;
      passedSeconds += time.cycleSeconds * (cycles > 0.5 ? 1 : cycles < -0.999 ? -1 : 0);
    }
    previous = time;
    return passedSeconds + time.seconds - zoneSeconds(time.zone);
  };
}

/** Unix seconds in ISO 8601, to the millisecond. */
export function isoTime(unixSeconds: number): string {
  return new Date(Math.round(unixSeconds * 1000)).toISOString().replace(".000", "");
}

/** The cell in ISO 8601, if it has a date that can be read in one way only. */
export function startTimeOf(cell: string): string | undefined {
  const time = parseClock(cell);
  const readings = [...new Set(time?.date ? midnights(time.date).filter(Number.isFinite) : [])];
  if (!time || readings.length !== 1) return undefined;
  const iso = isoTime(readings[0] + time.seconds - zoneSeconds(time.zone));
  return time.zone ? iso : iso.slice(0, -1);
}
