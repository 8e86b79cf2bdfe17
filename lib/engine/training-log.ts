import { mean } from "../base/arrays.js";
import type { Arrays } from "./session.js";

/**
 * Means over the steps since the previous entry: `loss`, its parts, and `gradientNorm`. Models with codebooks add
 * `liveCodes`, the fraction of codes chosen at least once in those steps, and `perplexity`, the number of equally likely
 * codes that would be as unpredictable. Validation adds its own figures.
 */
export type LogEntry = { step: number; loss: number } & Record<string, number>;

/** The fraction of codes that occur, and their perplexity, from how often each was chosen. */
export function codeUsage(counts: ArrayLike<number>): { liveCodes: number; perplexity: number } {
  const used = Array.from(counts).filter((count) => count > 0);
  const total = used.reduce((sum, count) => sum + count, 0);
  const entropy = -used.reduce((sum, count) => sum + (count / total) * Math.log(count / total), 0);
  return { liveCodes: used.length / counts.length, perplexity: Math.exp(entropy) };
}

/** A codebook has collapsed if less than this fraction of it is chosen, although each code had several chances. */
const COLLAPSED_FRACTION = 0.25;
const CHANCES_PER_CODE = 3;

/** Gathers what the steps between two log entries report. */
export class Tally {
  private readonly scalars: Record<string, number[]> = {};
  private readonly counts: Int32Array[];

  /** `vocabularies` has the size of each codebook along the last axis of the reported `ids`. */
  constructor(vocabularies: readonly number[]) {
    this.counts = vocabularies.map((size) => new Int32Array(size));
  }

  add({ ids, ...scalars }: Arrays): void {
    for (const [name, { data }] of Object.entries(scalars)) (this.scalars[name] ??= []).push(data[0]);
    if (this.counts.length > 0) ids.data.forEach((id, i) => this.counts[i % this.counts.length][id]++);
  }

  /** Words for the first codebook that has collapsed, if any has. */
  collapse(): string | undefined {
    for (const counts of this.counts) {
      const { liveCodes, perplexity } = codeUsage(counts);
      const chosen = counts.reduce((total, count) => total + count, 0);
      if (liveCodes < COLLAPSED_FRACTION && chosen >= CHANCES_PER_CODE * counts.length)
        return `${Math.round(liveCodes * counts.length)} of its ${counts.length} codes are in use, with a perplexity of ${perplexity.toFixed(1)}`;
    }
    return undefined;
  }

  entry(step: number): LogEntry {
    const entry: LogEntry = { step, loss: NaN };
    for (const [name, values] of Object.entries(this.scalars)) entry[name] = mean(values);
    for (const usage of this.counts.map(codeUsage)) {
      for (const [name, value] of Object.entries(usage))
        entry[name] = (entry[name] ?? 0) + value / this.counts.length;
    }
    return entry;
  }
}
