/** Results, on standard output. */

/** Control characters from a file must not reach a terminal. */
export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${line.replace(/\p{Cc}/gu, " ")}\n`).join(""));
}

/** On standard error, for a command whose output is a file's name that a script may take. */
export function remark(line: string): void {
  process.stderr.write(`${line}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

/** Four significant figures, but every digit before the point. */
export function figure(value: number): string {
  if (!Number.isFinite(value)) return "unknown";
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

const TIME_UNITS = { years: 365 * 86_400, days: 86_400, hours: 3600, min: 60 };

/** Two figures, in the largest unit of which there are two: `40 s`, `3.5 hours`. */
export function roughDuration(seconds: number): string {
  const [unit, size] = Object.entries(TIME_UNITS).find(([, each]) => seconds >= 2 * each) ?? ["s", 1];
  return `${Number((seconds / size).toPrecision(2))} ${unit}`;
}

/** Indented lines whose columns line up. */
export function columns(rows: (string | number)[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === "number" ? figure(cell) : cell)));
  const widths = (cells[0] ?? []).map((_, i) =>
    cells.reduce((widest, row) => Math.max(widest, row[i].length), 0),
  );
  return cells.map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i])).join("  ")}`.trimEnd());
}
