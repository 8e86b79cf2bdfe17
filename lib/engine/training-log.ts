import type { Arrays } from "./session.js";

/**
 * Means over the steps since the previous entry: `loss`, its parts, and `gradientNorm`. Models with codebooks add
 * `liveCodes`, the share of codes chosen at least once in those steps, and `perplexity`, the number of equally likely
 * codes that would be as unpredictable. Validation adds its own figures.
 */
export type LogEntry = { step: number; loss: number } & Record<string, number>;

/** The share of codes that occur, and their perplexity, from how often each was chosen. */
export function codeUsage(counts: ArrayLike<number>): { liveCodes: number; perplexity: number } {
  const used = Array.from(counts).filter((count) => count > 0);
  const total = used.reduce((sum, count) => sum + count, 0);
  const entropy = -used.reduce((sum, count) => sum + (count / total) * Math.log(count / total), 0);
  return { liveCodes: used.length / counts.length, perplexity: Math.exp(entropy) };
}

/** Gathers what the steps between two log entries report. */
export class Tally {
  private readonly sums: Record<string, number> = {};
  private readonly counts: Int32Array[];
  private reports = 0;

  /** `vocabularies` has the size of each codebook along the last axis of the reported `ids`. */
  constructor(vocabularies: readonly number[]) {
    this.counts = vocabularies.map((size) => new Int32Array(size));
  }

  add({ ids, ...scalars }: Arrays): void {
    this.reports++;
    for (const [name, { data }] of Object.entries(scalars))
      this.sums[name] = (this.sums[name] ?? 0) + data[0];
    if (this.counts.length > 0) ids.data.forEach((id, i) => this.counts[i % this.counts.length][id]++);
  }

  entry(step: number): LogEntry {
    const entry: LogEntry = { step, loss: NaN };
    for (const [name, sum] of Object.entries(this.sums)) entry[name] = sum / this.reports;
    for (const usage of this.counts.map(codeUsage)) {
      for (const [name, value] of Object.entries(usage))
        entry[name] = (entry[name] ?? 0) + value / this.counts.length;
    }
    return entry;
  }
}
