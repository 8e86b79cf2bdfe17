import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { writeAtomically } from "../../lib/base/files.js";
import { codeDigest, codeDigester } from "../../lib/runner/code/digest.js";
import { outlineOf } from "../../lib/runner/code/outline.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const urlOf = (file) => pathToFileURL(path.resolve(file)).href;

describe.each(["ts", "js"])("the digest of a user's .%s module", (ext) => {
  let copies = 0;
  const FILES = {
    train: `import "node:fs"; import * as model from "./deep/model.js"; // import "./chart.js"
      ${ext === "ts" ? `import type { Chart } from "./chart.js";` : ""}
      import { a as x, b as y } from "./deep/layer.js"; export const run = () => model.f(x, y, "// text");`,
    "deep/model": `import "../train.js"; import "@a/b/c.js"; export const f = () => import("./lazy.js");`,
    "deep/layer":
      "export const a = 1; export const b = 2; const unused = Object.assign(globalThis, { c: 3 });",
    "deep/lazy": "export default /a\\/\\/b/;",
    chart: "export const height = 1;",
  };
  function digestWith(name = "train", edit = (text) => text, version = "1.0.0") {
    const folder = scratch(`${ext}${copies++}`);
    for (const [each, text] of Object.entries(FILES))
      writeAtomically(path.join(folder, `${each}.${ext}`), each === name ? edit(text) : text);
    writeAtomically(path.join(folder, "node_modules/@a/b/package.json"), JSON.stringify({ version }));
    return codeDigest(urlOf(path.join(folder, `train.${ext}`)));
  }

  test("is blind to comments, layout, its folder and files that it does not import", () => {
    const { digest } = digestWith();
    expect(digestWith("chart", () => "").digest).toBe(digest);
    expect(
      digestWith("deep/layer", (text) => `/** New. */\n${text.replaceAll(" ", "  ")} // end`).digest,
    ).toBe(digest);
    expect(digestWith("train", (text) => text.replace('"// text")', "'// text',)")).digest).toBe(digest);
  });

  test.each([
    ["text that looks like a comment", "train", "// text", "// test"],
    ["which name stands for which", "train", "a as x, b as y", "b as x, a as y"],
    ["a value", "deep/layer", "b = 2", "b = 4"],
    ["a declaration that nothing uses", "deep/layer", "c: 3", "c: 4"],
    ["a module that is loaded lazily", "deep/lazy", "b/", "c/"],
  ])("follows %s", (_, name, from, to) => {
    expect(digestWith(name, (text) => text.replace(from, to)).digest).not.toBe(digestWith().digest);
  });

  test("follows the versions of packages", () => {
    expect(digestWith().packages).toEqual({ "@a/b": "1.0.0" });
    expect(digestWith("train", undefined, "2.0.0").digest).not.toBe(digestWith().digest);
  });
});

describe("an edit to the library", () => {
  const user = (name, text) => (writeAtomically(scratch(name), text), urlOf(scratch(name)));
  const training = urlOf("lib/evaluation/training.ts");
  const WORKS = {
    tokenizer: [`${training}#sharedTokenizer`, ["neurorvq"]],
    backbone: [`${training}#sharedBackbone`, ["biot"]],
    scores: [`${urlOf("lib/evaluation/scores.ts")}#sharedScores`, ["eegnet"]],
    reads: [user("reads.mjs", `import { readRecording } from "neurotok"; readRecording("a.gdf");`)],
    trains: [user("trains.mjs", `import * as nt from "neurotok"; nt.trainTokenizer(process.argv[2], []);`)],
  };
  const outlines = new Map();
  const digestsBy = (digester) => Object.values(WORKS).map((work) => digester(...work).digest);

  /** The names of the works whose digests change when each of the files that match is edited. */
  function changedBy(pattern, edit) {
    const edited = new Set();
    const after = digestsBy(
      codeDigester((file) => {
        const text = fs.readFileSync(file, "utf8");
        const next = pattern.test(file.replaceAll(path.sep, "/")) ? edit(text) : text;
        if (next !== text) edited.add(file);
        return outlines.get(next) ?? outlines.set(next, outlineOf(next, file)).get(next);
      }),
    );
    expect(edited.size).toBeGreaterThan(0);
    const before = digestsBy(codeDigest);
    return Object.keys(WORKS).filter((_, i) => after[i] !== before[i]);
  }
  const otherNumbers = (text) => text.replace(/(?<=[ ([])(\d+)(?=[,;)\]])/g, (number) => Number(number) + 1);

  test("retrains nothing if it is to comments alone", () => {
    expect(changedBy(/lib\//, (text) => text.replaceAll("/** ", "/** Reworded: "))).toEqual([]);
  });

  test.each([
    ["the GDF reader", /lib\/io\/gdf/, ["reads"]],
    ["another tokenizer", /lib\/tokenizers\/(bandvq|gru)\/model/, ["trains"]],
    ["the tokenizer itself", /lib\/tokenizers\/neurorvq/, ["tokenizer", "trains"]],
    ["one model", /lib\/models\/biot/, ["backbone"]],
    ["another model", /lib\/models\/eegnet/, ["scores"]],
    ["the optimiser", /lib\/engine\/optimizer/, ["tokenizer", "backbone", "scores", "trains"]],
  ])("such as %s changes the digests of what can run it, and no others", (_, pattern, expected) => {
    expect(changedBy(pattern, otherNumbers)).toEqual(expected);
  });
});
