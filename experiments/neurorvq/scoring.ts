import {
  codebookUsage,
  crop,
  type DatasetEntry,
  groupBy,
  mean,
  roundTrip,
  standardizedError,
  storedSeconds,
  type Tokenizer,
} from "neurotok";

export type BandScore = {
  /** `raw` is the whole signal. */
  band: string;
  /** The paper's measure, and the z-scored signal's own power in the band. */
  mse: number;
  power: number;
  /** In microvolts. */
  nmse: number;
  bitsPerSecond: number;
  /** The fraction of codes that occur for this subject, averaged over codebooks. */
  liveCodes: number;
};

/** One row for each band. Each figure is the mean over the subject's recordings. `secondsScored` is 0 for all of each. */
export async function scoreSubject(
  tokenizer: Tokenizer,
  entries: DatasetEntry[],
  secondsScored: number,
): Promise<BandScore[]> {
  const scores = [];
  const tokens = [];
  for (const entry of entries) {
    const whole = await entry.load();
    const cut = secondsScored > 0 && secondsScored < storedSeconds(whole);
    const trip = await roundTrip(tokenizer, cut ? crop(whole, { stopSeconds: secondsScored }) : whole);
    tokens.push(trip.tokens);
    for (const { band, mse, power } of standardizedError(trip.preprocessed, trip.rebuilt)) {
      scores.push({
        band,
        mse,
        power,
        nmse: band === "raw" ? trip.nmse : trip.bands[band],
        bitsPerSecond: trip.bitsPerSecond,
      });
    }
  }
  const liveCodes = mean(codebookUsage(tokens).map((usage) => usage.liveCodes));
  return [...groupBy(scores, ({ band }) => band)].map(([band, own]) => {
    const over = (column: "mse" | "power" | "nmse" | "bitsPerSecond"): number =>
      mean(own.map((score) => score[column]));
    return {
      band,
      mse: over("mse"),
      power: over("power"),
      nmse: over("nmse"),
      bitsPerSecond: over("bitsPerSecond"),
      liveCodes,
    };
  });
}
