/** The rate of a FieldTrip structure, and the breaks within and between its trials. */
import { sum } from "../../base/arrays.js";
import type { Gap } from "../../signal/recording.js";
import { counted, rounded } from "../wording.js";
import { orderStatistic } from "../../stats/order-statistics.js";
import { numbersOf, scalarOf, type MatValue, type Variables } from "./values.js";

/** A trial's place among the stored samples. */
export interface TrialSpan {
  start: number;
  samples: number;
}

/** `skipped` samples are missing before the stored sample `at`; 0 if that is not known. */
interface Break {
  at: number;
  skipped: number;
}

/** How far `fsample` and the time axis may differ, as a fraction of the rate. */
const RATE_TOLERANCE = 1e-3;

/** The seconds between samples along a time axis, and where it jumps. */
function scanAxis(
  axis: MatValue | undefined,
  { start, samples }: TrialSpan,
): { step: number; jumps: Break[] } {
  const times = numbersOf(axis);
  if (times.length !== samples || samples < 2) return { step: NaN, jumps: [] };
  const steps = times.subarray(1).map((time, i) => time - times[i]);
  const typical = orderStatistic(steps.subarray(0, 1000), Math.min(steps.length - 1, 999) >> 1);
  const precision = axis?.kind === "numeric" && axis.type === "float32" ? 2 ** -23 : 0;
  const jumps: Break[] = [];
  let regularSeconds = 0;
  steps.forEach((step, i) => {
    if (Math.abs(step - typical) <= typical / 2 + Math.abs(times[i]) * precision) regularSeconds += step;
    else jumps.push({ at: start + i + 1, skipped: Math.round(step / typical) - 1 });
  });
  const step = regularSeconds / (steps.length - jumps.length);
  return step > 0 ? { step, jumps } : { step: NaN, jumps: [] };
}

/** `sampleinfo` has the first and last sample of each trial in the original recording, unless it is out of date. */
function breaksBetween(trials: TrialSpan[], sampleinfo: Float64Array): Break[] {
  const [first, last] = [sampleinfo.subarray(0, trials.length), sampleinfo.subarray(trials.length)];
  const fits =
    last.length === trials.length && trials.every(({ samples }, i) => last[i] - first[i] + 1 === samples);
  return trials
    .slice(1)
    .map(({ start }, i) => ({ at: start, skipped: fits ? first[i + 1] - last[i] - 1 : 0 }));
}

function gapsAt(breaks: Break[], samples: number, rateHz: number): Gap[] {
  const places = new Map(
    breaks.filter(({ at }) => at > 0 && at < samples).map(({ at, skipped }) => [at, skipped]),
  );
  let skippedBefore = 0;
  return [...places]
    .sort(([a], [b]) => a - b)
    .map(([at, claimed]) => {
      // Trials may overlap or be out of order.
      const skipped = Number.isSafeInteger(claimed) ? Math.max(0, claimed) : 0;
      const onsetSeconds = (at + skippedBefore) / rateHz;
      skippedBefore += skipped;
      return { onsetSeconds, durationSeconds: skipped / rateHz };
    });
}

function settleRate(
  stated: number | undefined,
  step: number | undefined,
  notes: string[],
): number | undefined {
  if (step === undefined) return stated;
  const measured = rounded(1 / step);
  if (stated === undefined || Math.abs(stated / measured - 1) <= RATE_TOLERANCE) return stated ?? measured;
  notes.push(`Its "fsample" is ${rounded(stated)} Hz, but its time axis runs at ${measured} Hz.`);
  return undefined;
}

/** The rate is left open if the structure contradicts itself. `givenHz` then places the gaps. */
export function fieldtripTiming(
  fields: Variables,
  trials: TrialSpan[],
  givenHz: number | undefined,
  notes: string[],
): { rateHz?: number; gaps: Gap[] } {
  const time = fields.get("time");
  const axes = trials.map((trial, i) => scanAxis(time?.kind === "cell" ? time.items()[i] : time, trial));
  const rateHz = settleRate(scalarOf(fields.get("fsample")), axes.find(({ step }) => step > 0)?.step, notes);
  const jumps = axes.flatMap((axis) => axis.jumps);
  if (jumps.length > 0) notes.push(`Kept ${counted(jumps.length, "jump")} in the time axis as gaps.`);
  if (trials.length > 1) notes.push(`Read ${trials.length} trials, with a gap between each and the next.`);
  const breaks = [...jumps, ...breaksBetween(trials, numbersOf(fields.get("sampleinfo")))];
  const clockHz = rateHz ?? givenHz;
  return { rateHz, gaps: clockHz ? gapsAt(breaks, sum(trials.map(({ samples }) => samples)), clockHz) : [] };
}
