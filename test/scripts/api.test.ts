import fs from "node:fs";
import { expect, test } from "vitest";
import { readPublicNames } from "../../scripts/api/public-names.js";
import { reference } from "../../scripts/api/reference.js";

const text = await reference(readPublicNames());

test("docs/api.md says what the doc comments say (npm run api)", () => {
  expect(fs.readFileSync("docs/api.md", "utf8").split("\n")).toEqual(text.split("\n"));
});

test("the reference has present names once each, and no released or private ones", () => {
  const headings = text.match(/^### .*/gm);
  expect(headings).toEqual(expect.arrayContaining(["### preprocess", "### trainModel", "### class Random"]));
  expect(headings.filter((heading, i) => headings.indexOf(heading) !== i)).toEqual([]);
  expect(text).toContain("function trainModel(");
  expect(text).not.toMatch(/perceptron|prepareSource|warmupShare|@deprecated|^ +private /m);
});
