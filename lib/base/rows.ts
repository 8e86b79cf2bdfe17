/** One record of results or measurements, as plain values that survive JSON and CSV. */
export type Row = Record<string, string | number | boolean | null>;
