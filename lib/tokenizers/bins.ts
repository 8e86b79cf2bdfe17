/** Amplitude bins for z-scored samples, as in Cho et al.'s study of sample-level MEG tokenizers. */
import { range } from "../base/arrays.js";

/** Training data is clipped at this many deviations. */
export const CLIP = 4;

export interface Bins {
  /** Rising. There is one fewer than tokens: the first and last token catch the tails. */
  edges: Float64Array;
  /** What each token decodes to. */
  levels: Float64Array;
}

/** Bins of equal width after μ-law compression with μ = `vocabulary` − 1, reaching from −`scale` to `scale`. */
export function muLawBins(vocabulary: number, scale: number = CLIP): Bins {
  const expand = (u: number): number =>
    (scale * Math.sign(u) * (vocabulary ** Math.abs(u) - 1)) / (vocabulary - 1);
  const compressed = (edge: number): number => -1 + (2 * edge) / (vocabulary - 2);
  // The end edges move inward so that a value of exactly ±scale falls in an outer token.
  const edges = range(vocabulary - 1).map((edge) =>
    expand(Math.min(Math.max(compressed(edge), -1 + 1e-10), 1 - 1e-10)),
  );
  const inner = range(vocabulary - 2).map((bin) => expand(compressed(bin + 0.5)));
  return { edges: Float64Array.from(edges), levels: Float64Array.from([-scale, ...inner, scale]) };
}

/** Bins that `sorted` values fill equally. An inner token decodes to the middle of its bin, not to its mean. */
export function quantileBins(vocabulary: number, sorted: ArrayLike<number>): Bins {
  const edges = range(vocabulary - 1).map(
    (edge) => sorted[Math.max(0, Math.ceil((edge * sorted.length) / (vocabulary - 2)) - 1)],
  );
  const last = vocabulary - 2;
  // As for μ-law, but ties may have left no room to move.
  edges[0] = Math.min(edges[0] + 1e-6, edges[1]);
  edges[last] = Math.max(edges[last] - 1e-6, edges[last - 1]);
  const inner = range(last).map((bin) => (edges[bin] + edges[bin + 1]) / 2);
  return { edges: Float64Array.from(edges), levels: Float64Array.from([edges[0], ...inner, edges[last]]) };
}
