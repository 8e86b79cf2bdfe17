/** Says what a preprocessing is, and what it does to one recording. */
import { mean, range, sum } from "../base/arrays.js";
import { gainAt } from "./filters.js";
import { filtersFor, type Preprocessing } from "./preprocess.js";
import { segmentsOf, type ChannelInfo, type Gap } from "./recording.js";
import { asSource, type RecordingLike } from "./source.js";
import { welch } from "./spectra.js";

const MAINS_HZ = [50, 60];
const MAX_CHANNELS = 64;
const EXCERPTS = 6;
const EXCERPT_SECONDS = 16;
const MIN_EXCERPT_SAMPLES = 32;

/** Such as `band-pass 0.5 to 45 Hz, no notch, sampled at 200 Hz`. */
export function describePreprocessing(preprocessing: Partial<Preprocessing>): string {
  const { bandHz, notchHz = [], clipMicrovolts, rateHz } = preprocessing;
  return [
    bandHz ? `band-pass ${bandHz[0]} to ${bandHz[1]} Hz` : "no band-pass",
    notchHz.length > 0 ? `notch at ${notchHz.join(" and ")} Hz` : "no notch",
    ...(clipMicrovolts ? [`clipped at ±${clipMicrovolts} µV`] : []),
    ...(rateHz ? [`sampled at ${rateHz} Hz`] : []),
  ].join(", ");
}

/** Evenly spread over the stored samples. None crosses a gap. */
function excerptsOf(gaps: readonly Gap[], channel: ChannelInfo): { start: number; stop: number }[] {
  const segments = segmentsOf(gaps, channel);
  const length = Math.ceil(EXCERPT_SECONDS * channel.rateHz);
  const excerpts = range(segments.length > 0 ? EXCERPTS : 0).map((i) => {
    const middle = Math.floor(((i + 0.5) * channel.samples) / EXCERPTS);
    const segment = segments.find(({ stop }) => stop > middle)!;
    const start = Math.max(segment.start, Math.min(middle - (length >> 1), segment.stop - length));
    return { start, stop: Math.min(start + length, segment.stop) };
  });
  return excerpts.filter(
    ({ start, stop }, i) => stop - start >= MIN_EXCERPT_SAMPLES && start !== excerpts[i - 1]?.start,
  );
}

/** Where one channel's variance goes. Hum that is removed is no loss, and counts nowhere. */
interface Budget {
  kept: number;
  lostBelow: number;
  lostAbove: number;
  /** The part of `kept` at each of {@link MAINS_HZ}, with its harmonics. */
  hum: number[];
}

function budgetOf(excerpts: Float32Array[], channel: ChannelInfo, preprocessing: Preprocessing): Budget {
  const { rateHz } = channel;
  const filters = filtersFor(channel, preprocessing);
  const [lowHz, highHz] = preprocessing.bandHz ?? [0, 0];
  const budget = { kept: 0, lostBelow: 0, lostAbove: 0, hum: MAINS_HZ.map(() => 0) };
  for (const samples of excerpts.filter((each) => each.every(Number.isFinite))) {
    const { frequenciesHz, power } = welch(samples, { rateHz, segmentSeconds: EXCERPT_SECONDS });
    const binHz = frequenciesHz[1];
    const isNear = (frequencyHz: number, lineHz: number): boolean =>
      lineHz > 0 && Math.abs(frequencyHz - lineHz) <= Math.max(1, 2 * binHz);
    const unwanted = [...MAINS_HZ, ...preprocessing.notchHz];
    frequenciesHz.forEach((frequencyHz, k) => {
      // Each filter runs twice, and power goes with the square.
      const passed = filters.reduce((gain, filter) => gain * gainAt(filter, frequencyHz / rateHz) ** 4, 1);
      const kept = frequencyHz > preprocessing.rateHz / 2 ? 0 : passed * power[k] * binHz;
      budget.kept += kept;
      MAINS_HZ.forEach((mainsHz, i) => {
        if (isNear(frequencyHz, mainsHz * Math.round(frequencyHz / mainsHz))) budget.hum[i] += kept;
      });
      if (unwanted.some((lineHz) => isNear(frequencyHz, lineHz))) return;
      budget[frequencyHz < Math.sqrt(lowHz * highHz) ? "lostBelow" : "lostAbove"] += power[k] * binHz - kept;
    });
  }
  return budget;
}

function percent(fraction: number): string {
  return fraction > 0.995 ? "over 99%" : `${Math.round(100 * fraction)}%`;
}

function lossDoubt(budgets: Budget[], { bandHz, rateHz }: Preprocessing): string[] {
  const lost = (side: "lostBelow" | "lostAbove"): number =>
    mean(budgets.map((budget) => budget[side] / (budget.kept + budget.lostBelow + budget.lostAbove)));
  const below = lost("lostBelow");
  const above = lost("lostAbove");
  if (!(below + above > 0.5)) return [];
  const where =
    below > above ? `as drift below ${bandHz![0]}` : `above ${Math.min(bandHz?.[1] ?? Infinity, rateHz / 2)}`;
  return [
    `Preprocessing removes ${percent(below + above)} of the variance, mostly ${where} Hz. Tokens, features and scores describe only what is left.`,
  ];
}

/** Errors are summed in physical units, so a few channels of strong hum count as much as many of weaker. */
function humDoubt(budgets: Budget[], { bandHz, rateHz }: Preprocessing): string[] {
  return MAINS_HZ.flatMap((mainsHz, i) => {
    const fractions = budgets.map(({ hum, kept }) => hum[i] / kept).filter((fraction) => fraction > 0.5);
    const pooled = sum(budgets.map(({ hum }) => hum[i])) / sum(budgets.map(({ kept }) => kept));
    if (!(pooled > 0.5) && 4 * fractions.length < budgets.length) return [];
    const topHz = Math.min(bandHz?.[1] ?? Infinity, rateHz / 2);
    const harmonics = range(Math.max(1, Math.min(8, Math.ceil(topHz / mainsHz) - 1))).map(
      (k) => (k + 1) * mainsHz,
    );
    const where =
      fractions.length < budgets.length
        ? ` in ${fractions.length} of ${budgets.length} channels checked`
        : "";
    return `Mains hum at ${mainsHz} Hz is ${percent(mean(fractions))} of what preprocessing leaves${where}. Remove it with --notch ${harmonics}.`;
  });
}

/**
 * A sentence if `preprocessing` removes most of the variance of `recording`, and one if mains hum is most of what it
 * leaves. It judges by the spectra of a few excerpts, however long the recording is. Give only the channels in use.
 */
export function preprocessingDoubts(recording: RecordingLike, preprocessing: Preprocessing): string[] {
  const { header, read } = asSource(recording);
  const step = Math.ceil(header.channels.length / MAX_CHANNELS);
  const budgets = header.channels
    .flatMap((info, channel) => {
      if (channel % step > 0 || info.kind === "trigger") return [];
      const excerpts = read(excerptsOf(header.gaps, info).map((excerpt) => ({ channel, ...excerpt })));
      return budgetOf(excerpts, info, preprocessing);
    })
    .filter(({ kept }) => kept > 0);
  if (budgets.length === 0) return [];
  return [...lossDoubt(budgets, preprocessing), ...humDoubt(budgets, preprocessing)];
}
