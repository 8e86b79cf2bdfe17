/** Phrases that notes and errors about files share. */

/** Quotes text from a file on one short line, without characters that could steer a terminal. */
export function quoted(text: string): string {
  const plain = text.replace(/\p{Cc}/gu, " ");
  return `"${plain.length > 40 ? `${plain.slice(0, 39)}…` : plain}"`;
}

/** The first few names, and how many more there are. */
export function listed(names: readonly string[], most = 4): string {
  const shown = names.slice(0, most).map(quoted).join(", ");
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}

/** `1 record`, `2 records`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A number without the noise of binary fractions. */
export function rounded(value: number, digits = 9): number {
  return Number(value.toPrecision(digits));
}

/** Seconds to the nanosecond, without an exponent or trailing zeros. */
export function decimalSeconds(seconds: number): string {
  return seconds.toFixed(9).replace(/\.?0+$/, "");
}
