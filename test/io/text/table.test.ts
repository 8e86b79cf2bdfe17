import { expect, test } from "vitest";
import { parseNumber, readTable, readText } from "../../../lib/io/text/table.js";
import { collectWarnings } from "../../support/scratch.js";
import { textFiles } from "./support.js";

const { save } = textFiles();

test.each([
  ["1.5", false, 1.5],
  [" −1,5 ", true, -1.5],
  ["1,234.5", false, 1234.5],
  ["-1.234.567,5", true, -1234567.5],
  ["1\u00a0234,5", true, 1234.5],
  ["1'234", false, 1234],
  ["1,5E-3", true, 0.0015],
  ...["", "1,5", "0,123", "0x10", "Infinity", "n/a", "1.2.3", "12 uV"].map((cell) => [cell, false, NaN]),
  ["1.5", true, NaN],
])("%j with decimal comma %s is %d", (cell, decimalComma, number) => {
  expect(parseNumber(cell, decimalComma)).toBe(number);
});

test("text is decoded from UTF-8, UTF-16 and Windows-1252", () => {
  const warnings = collectWarnings();
  const text = "name,unit\r\nZoë’s,µV\r\n";
  const wide = (marked) => Buffer.from(marked, "utf16le");
  const legacy = Buffer.from(`${text.replace("’", "\x92")}\x1a`, "latin1");
  for (const bytes of [
    text,
    `\ufeff${text}`,
    wide(text),
    wide(`\ufeff${text}`),
    wide(text).swap16(),
    legacy,
  ]) {
    expect(readText(save(bytes))).toBe(text);
  }
  expect(warnings).toEqual([expect.stringContaining("Windows-1252")]);
});

test("a spreadsheet's table has its cells, lines and decimal mark", () => {
  const text =
    'Study, 2nd year\r\n\r\nfile;label;onset;\r\n"a;b.edf";rest;1,5;\r\n;;;\r\nc.edf;"x\r\ny";\r\nd.edf; z ;2';
  expect(readTable(save(text))).toEqual({
    columns: ["file", "label", "onset"],
    rows: [
      { line: 4, cells: ["a;b.edf", "rest", "1,5"] },
      { line: 6, cells: ["c.edf", "x\ny", ""] },
      { line: 8, cells: ["d.edf", "z", "2"] },
    ],
    decimalComma: true,
  });
});

test.each([
  ["sep=|\na|b\n1|2\n", ["a", "b"], [["1", "2"]]],
  ["# made by hand\na\tb\n\tx, y\n", ["a", "b"], [["", "x, y"]]],
  ["Title,,\na,b,c\nx,y,\n", ["a", "b", "c"], [["x", "y", ""]]],
  ["onset\n1,5\n2,5\n", ["onset"], [["1,5"], ["2,5"]]],
  ["a,b\n", ["a", "b"], []],
])("%j is a table", (text, columns, cells) => {
  const found = readTable(save(text));
  expect([found.columns, found.rows.map((row) => row.cells)]).toEqual([columns, cells]);
});

test.each([
  ["a,b\n1,2\n3\n4,5\n", /line 3: 1 cell where the header has 2/],
  ["a,b\nx,1,2\ny,3,4\n", /line 2: 3 cells/],
  ['a,b\n1,"2\n3,4\n', /line 2: a quote is never closed/],
  ["\n\n", /holds no table/],
])("%j is refused", (text, message) => {
  expect(() => readTable(save(text))).toThrow(message);
});
