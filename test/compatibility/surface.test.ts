import fs from "node:fs";
import ts from "typescript";
import { expect, test } from "vitest";
import { EXPERIMENTS } from "../../experiments/index.js";
import { program } from "../../lib/cli/commands.js";
import { listDatasets, listShippedModels, listTokenizers } from "../../lib/index.js";

const SNAPSHOT = "test/compatibility/surface.txt";
const ENTRIES = { neurotok: "dist/lib/index.d.ts", "neurotok/experiments": "dist/experiments/index.d.ts" };

const declarations = ts.createProgram(Object.values(ENTRIES), {
  module: ts.ModuleKind.NodeNext,
  types: [],
  noLib: true,
});
const checker = declarations.getTypeChecker();
const exported = Object.entries(ENTRIES).flatMap(([entry, file]) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(declarations.getSourceFile(file))).map((symbol) => ({
    name: `${entry} ${symbol.name}`,
    symbol: symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  })),
);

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
