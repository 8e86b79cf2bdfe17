/** What the ids cost under their own frequencies, and under one small model of the next id. */
import { codeUsage, range, storedSeconds, sum, type Tokens } from "neurotok";
import { idRows } from "neurotok/tokenizers";

const MAX_IDS = 500_000;
const FLOAT_BITS = 32;
const ROUNDS = 20;

/** The vocabulary at each position of a step, in the order of `idRows`. */
function vocabulariesOf({ streams }: Tokens): number[] {
  return Object.values(streams).flatMap(({ shape, vocabulary }) =>
    vocabulary === undefined
      ? []
      : Array.isArray(vocabulary)
        ? vocabulary
        : new Array<number>(shape[2] ?? 1).fill(vocabulary),
  );
}

/** Each channel's ids in reading order: an even thinning of them, if they are more than it takes. */
function rowsIn(tokens: Tokens[]): Float32Array[] {
  const rows = tokens.flatMap(({ streams }) => idRows(streams).rows);
  const stride = Math.ceil(sum(rows.map(({ length }) => length)) / MAX_IDS);
  return rows.filter((_, i) => i % stride === 0);
}

/** For each id: a key for its position, then for that with the id before it, with the id a step earlier, and with both. */
function forEachId(
  rows: Float32Array[],
  sizes: number[],
  visit: (id: number, contexts: number[]) => void,
): void {
  const [positions, size, lag] = [sizes.length, Math.max(...sizes), Math.max(2, sizes.length)];
  for (const row of rows) {
    for (let i = lag; i < row.length; i++) {
      const [position, last, earlier] = [i % positions, row[i - 1], row[i - lag]];
      visit(row[i], [
        position,
        position + positions * last,
        position + positions * earlier,
        position + positions * (last + size * earlier),
      ]);
    }
  }
}

/**
 * The mean bits for an id of `test`, under a mixture of a uniform guess and four tables of counts. The counts come from
 * three quarters of `training`, and each position's weights from the rest.
 */
export function nextIdBits(training: Float32Array[], test: Float32Array[], sizes: number[]): number {
  const size = Math.max(...sizes);
  const tables = range(4).map(() => ({
    contexts: new Map<number, number>(),
    ids: new Map<number, number>(),
  }));
  const add = (counts: Map<number, number>, key: number): void =>
    void counts.set(key, (counts.get(key) ?? 0) + 1);
  const cut = Math.floor(0.75 * training.length);
  forEachId(training.slice(0, cut), sizes, (id, contexts) =>
    tables.forEach((table, t) => {
      add(table.contexts, contexts[t]);
      add(table.ids, contexts[t] * size + id);
    }),
  );
  /** For each position: each id's probability under each part of the mixture. A table that has not met a context repeats the last that has. */
  function guesses(rows: Float32Array[]): number[][][] {
    const byPosition = sizes.map((): number[][] => []);
    forEachId(rows, sizes, (id, contexts) => {
      const chances = [1 / sizes[contexts[0]]];
      tables.forEach((table, t) => {
        const seen = table.contexts.get(contexts[t]);
        chances.push(seen ? (table.ids.get(contexts[t] * size + id) ?? 0) / seen : chances[t]);
      });
      byPosition[contexts[0]].push(chances);
    });
    return byPosition;
  }
  const mixed = (weights: number[], chances: number[]): number =>
    chances.reduce((total, chance, i) => total + weights[i] * chance, 0);
  const weights = guesses(training.slice(cut)).map((own) => {
    let mixture = range(5).map(() => 1 / 5);
    for (let round = 0; round < ROUNDS; round++) {
      const credit = mixture.map(() => 1);
      for (const chances of own) {
        const total = mixed(mixture, chances);
        for (let i = 0; i < credit.length; i++) credit[i] += (mixture[i] * chances[i]) / total;
      }
      mixture = credit.map((each) => each / sum(credit));
    }
    return mixture;
  });
  const bits = guesses(test).flatMap((own, position) =>
    own.map((chances) => -Math.log2(mixed(weights[position], chances))),
  );
  return sum(bits) / bits.length;
}

/** Per second and channel. Stored floats count at their full width throughout. */
export function costs(training: Tokens[], test: Tokens[]): Record<"ids" | "entropy" | "predicted", number> {
  const sizes = vocabulariesOf(test[0]);
  const seconds = sum(test.map(({ signal }) => storedSeconds(signal) * signal.channels.length));
  const floats =
    sum(
      test.flatMap(({ streams }) =>
        Object.values(streams)
          .filter(({ vocabulary }) => vocabulary === undefined)
          .map(({ shape }) => FLOAT_BITS * shape.reduce((size, length) => size * length, 1)),
      ),
    ) / seconds;
  const counts = sizes.map((size) => new Int32Array(size));
  const rows = test.flatMap(({ streams }) => idRows(streams).rows);
  for (const row of rows) row.forEach((id, i) => counts[i % sizes.length][id]++);
  const ids = sum(rows.map(({ length }) => length)) / seconds;
  return {
    ids,
    entropy: floats + (ids * sum(counts.map((own) => Math.log2(codeUsage(own).perplexity)))) / sizes.length,
    predicted: floats + ids * nextIdBits(rowsIn(training), rowsIn(test), sizes),
  };
}
