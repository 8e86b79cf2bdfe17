import type { ExperimentTable } from "neurotok";

/** A table of a paper. */
export interface Quoted {
  /** What the paper measured on. */
  datasets: string;
  columns: string[];
  /** Cells are parted by `|`. */
  lines: string[];
}

export function quotedTable(name: string, { datasets, columns, lines }: Quoted): ExperimentTable {
  return {
    title: `${name}, the paper's own numbers`,
    columns,
    rows: lines.map((line) => line.split("|").map((cell) => cell.trim() || null)),
    note: "Quoted, and not measured by us.",
    origin: `the paper's ${datasets}`,
  };
}
