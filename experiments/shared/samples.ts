/** A short trace in one cell of a row, so that a figure can be drawn from the rows alone. */
export function packSamples(samples: ArrayLike<number>): string {
  return Array.from(samples, (value) => Number(value.toPrecision(3))).join(" ");
}

export function unpackSamples(text: string): number[] {
  return text.split(" ").map(Number);
}
