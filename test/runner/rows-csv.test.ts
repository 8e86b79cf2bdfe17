import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { rowsFromCsv, rowsToCsv } from "../../lib/runner/rows-csv.js";

test("values keep their types through the file", () => {
  const text = fc.oneof(
    fc.string({ unit: "grapheme" }),
    fc.string({ unit: fc.constantFrom(..."'\",=-\r\n\t 1") }),
    fc.constantFrom("007", "NA", "true", "NaN", ""),
  );
  const cell = fc.oneof(text, fc.double(), fc.boolean(), fc.constantFrom(null, NaN, -0, -Infinity));
  const row = fc.dictionary(fc.constantFrom("a", "=b", "c,d", "1"), cell, {
    minKeys: 1,
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(fc.array(row), (rows) => void expect(rowsFromCsv(rowsToCsv(rows), "")).toStrictEqual(rows)),
    { seed: 1, numRuns: 300 },
  );
});

test("text never becomes a formula, and negative numbers stay numbers", () => {
  const csv = rowsToCsv(["=1+1", " @A1", "+1", "-1", -1].map((value) => ({ "=x": value })));
  expect(parse(csv).flat()).toEqual(["'=x", "'=1+1", "' @A1", "'+1", "'-1", "-1"]);
});

test("nested values and ragged files are refused", () => {
  expect(() => rowsToCsv([{ bands: [1, 2] }])).toThrow(/"bands" holds a nested value/);
  expect(() => rowsFromCsv("a,b\n1\n", "rows.csv")).toThrow(/rows.csv is damaged.*line 2/);
});
