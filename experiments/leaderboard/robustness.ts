/** How many ids change under a change that a reader of the trace would hardly see. */
import { concatenate, moments, Random, type Recording } from "neurotok";
import { idRows } from "neurotok/tokenizers";
import { type RatedModel, withData } from "./rated-model.js";

export function disturbed(reference: Recording): Record<string, Recording> {
  const random = new Random("disturbance");
  return {
    "gain of 5%": withData(reference, (data) => data.map((value) => 1.05 * value)),
    "noise of 5%": withData(reference, (data) => {
      const size = 0.05 * moments(data).std;
      return data.map((value) => value + random.normal(0, size));
    }),
    "shift of 15 ms": withData(reference, (data) => data.map((_, i) => data[Math.max(0, i - 3)])),
  };
}

/** In per cent, position by position. */
export async function changedIds(
  { encode }: RatedModel,
  reference: Recording,
  other: Recording,
): Promise<number> {
  const [before, after] = [await encode(reference), await encode(other)].map(({ streams }) =>
    concatenate(idRows(streams).rows),
  );
  return (100 * before.filter((id, i) => id !== after[i]).length) / before.length;
}
