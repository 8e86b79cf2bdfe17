import fs from "node:fs";
import ts from "typescript";
import { expect, test } from "vitest";
import { EXPERIMENTS } from "../../experiments/index.js";
import { program } from "../../lib/cli/commands.js";
import { listDatasets, listShippedModels, listTokenizers } from "../../lib/index.js";
import { entryPoints, readPublicNames, unexportedTypes } from "../../scripts/api/public-names.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const SNAPSHOT = "test/compatibility/surface.txt";

const { checker, names } = readPublicNames();
const exported = names.map(({ entry, name, symbol }) => ({ name: `${entry} ${name}`, symbol }));

function membersOf(symbol) {
  const isPublic = ({ declarations: [first] }) =>
    !(ts.getCombinedModifierFlags(first) & ts.ModifierFlags.Private);
  if (!(symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) return [];
  return checker
    .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
    .filter(isPublic)
    .map(({ name }) => name);
}

function flagsOf(command, before = "command") {
  const name = `${before} ${command.name()}`;
  const flags = command.options.flatMap(({ long, argChoices = [] }) => [
    long,
    ...argChoices.map((choice) => `${long}=${choice}`),
  ]);
  return [[name, flags], ...command.commands.flatMap((each) => flagsOf(each, name))];
}

/** One line for each thing, with its parts after a colon. */
const surface = [
  ...exported.map(({ name, symbol }) => [name, membersOf(symbol)]),
  ...flagsOf(program({ version: "0", experimentsUrl: "" })),
  ...Object.entries({
    tokenizers: listTokenizers(),
    models: listShippedModels(),
    datasets: listDatasets(),
  }).map(([kind, all]) => [kind, all.map(({ name }) => name)]),
  ...EXPERIMENTS.map(({ id, defaults }) => [`experiment ${id}`, Object.keys(defaults?.("quick") ?? {})]),
]
  .map(
    ([name, parts]) =>
      `${name}:${parts
        .toSorted()
        .map((part) => ` ${part}`)
        .join("")}`,
  )
  .sort();

const promisesIn = (lines) =>
  lines.flatMap((line) => {
    const [name, parts] = line.split(":");
    return parts.split(" ").map((part) => `${name} ${part}`);
  });

test("nothing public has disappeared, and what is new is recorded (npm test -- -u)", async () => {
  const present = new Set(promisesIn(surface));
  expect(
    promisesIn(fs.readFileSync(SNAPSHOT, "utf8").split("\n").filter(Boolean)).filter(
      (promise) => !present.has(promise),
    ),
  ).toEqual([]);
  await expect(`${surface.join("\n")}\n`).toMatchFileSnapshot("surface.txt");
});

test("every public function and class has a doc comment", () => {
  const callable = exported.filter(
    ({ symbol }) => symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Class),
  );
  expect(callable.length).toBeGreaterThan(100);
  expect(
    callable
      .filter(({ symbol }) => symbol.getDocumentationComment(checker).length === 0)
      .map(({ name }) => name),
  ).toEqual([]);
});

const described = (missing) => missing.map(({ type, namedBy }) => `${type.name}, named by ${namedBy}`);

test("every type that a public signature names is exported", () => {
  expect(described(unexportedTypes({ checker, names }))).toEqual([]);
});

test("a hidden type is found through others, but not behind a private member", () => {
  const source = `interface Inner {} interface Options { inner: Inner } interface Secret {}
    export declare class Thing<T> { private secret: Secret; use(options: Options, date: Date): T }
    export {};`;
  fs.writeFileSync(scratch("thing.d.ts"), source);
  const found = unexportedTypes(readPublicNames(new Map([["thing", scratch("thing.d.ts")]])));
  expect(described(found)).toEqual(["Options, named by Thing", "Inner, named by Options"]);
});

test("Node, a cell's compiler and our own agree on what each subpath is", () => {
  const read = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
  const { exports, typesVersions } = read("package.json");
  const { paths } = read("tsconfig.json").compilerOptions;
  expect(Object.keys(paths)).toEqual([...entryPoints().keys()]);
  for (const [entry, [source]] of Object.entries(paths)) {
    const built = source.replace("./", "./dist/").replace(/\.ts$/, "");
    const subpath = entry.replace("neurotok", ".");
    expect(exports[subpath]).toEqual({ types: `${built}.d.ts`, default: `${built}.js` });
    if (subpath !== ".") expect(typesVersions["*"][subpath.slice(2)]).toEqual([`${built}.d.ts`]);
  }
});
