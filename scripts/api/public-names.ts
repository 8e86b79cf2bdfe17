/** What the built package exports, read from its declaration files. */
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { ROOT } from "../bootstrap/processes.js";

const RELEASED = /\/lib\/(released|base\/released-names)\.d\.ts$/;

export interface PublicName {
  /** What it is imported from, such as `neurotok/signal`. */
  entry: string;
  name: string;
  /** The thing itself, behind any re-exports. */
  symbol: ts.Symbol;
  /** Kept only for programs that were written against an earlier release. */
  deprecated: boolean;
}

export interface PublicNames {
  checker: ts.TypeChecker;
  names: PublicName[];
}

/** The declaration file of each entry point in package.json. */
export function entryPoints(): Map<string, string> {
  const manifest = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
  const exported: [string, { types?: string }][] = Object.entries(manifest.exports);
  return new Map(
    exported.flatMap(([subpath, { types }]) =>
      types ? [[path.posix.join(manifest.name, subpath), path.join(ROOT, types)] as const] : [],
    ),
  );
}

export function isDeprecated(node: ts.Node): boolean {
  return RELEASED.test(node.getSourceFile().fileName) || !!ts.getJSDocDeprecatedTag(node);
}

export function isPrivate(node: ts.Node): boolean {
  if (!ts.isClassElement(node)) return false;
  const marked = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;
  return !!marked || (!!node.name && ts.isPrivateIdentifier(node.name));
}

function target(symbol: ts.Symbol, checker: ts.TypeChecker): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

export function readPublicNames(entries = entryPoints()): PublicNames {
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true };
  const program = ts.createProgram([...entries.values()], options);
  const checker = program.getTypeChecker();
  const names = [...entries].flatMap(([entry, file]) => {
    const source = program.getSourceFile(file);
    if (!source) throw new Error(`${entry} has no ${path.relative(ROOT, file)}. Run "npm run build".`);
    return checker.getExportsOfModule(checker.getSymbolAtLocation(source)!).map((exported) => ({
      entry,
      name: exported.name,
      symbol: target(exported, checker),
      deprecated: exported.declarations!.every(isDeprecated),
    }));
  });
  return { checker, names };
}

/** Whether the symbol is declared by the package itself, and not by a dependency or the language. */
export function isOurs({ declarations = [] }: ts.Symbol): boolean {
  const isDependency = (file: string): boolean => path.relative(ROOT, file).includes("node_modules");
  return declarations.some((node) => !isDependency(node.getSourceFile().fileName));
}

function typeNameOf(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isExpressionWithTypeArguments(node)) return node.expression;
  if (ts.isImportTypeNode(node) && !node.isTypeOf) return node.qualifier;
}

function needsExport(type: ts.Symbol): boolean {
  return (
    isOurs(type) && !(type.flags & ts.SymbolFlags.TypeParameter) && !type.declarations!.every(isDeprecated)
  );
}

/** The types of ours that a public signature names, directly or through another of them, and that cannot be imported. */
export function unexportedTypes({ checker, names }: PublicNames): { type: ts.Symbol; namedBy: string }[] {
  const reached = new Set(names.filter(({ deprecated }) => !deprecated).map(({ symbol }) => symbol));
  const missing: { type: ts.Symbol; namedBy: string }[] = [];
  for (const symbol of reached) {
    const visit = (node: ts.Node): void => {
      if (isPrivate(node) || isDeprecated(node)) return;
      const name = typeNameOf(node);
      const named = name && checker.getSymbolAtLocation(name);
      const type = named && target(named, checker);
      if (type && !reached.has(type) && needsExport(type)) {
        reached.add(type);
        missing.push({ type, namedBy: symbol.name });
      }
      ts.forEachChild(node, visit);
    };
    if (isOurs(symbol)) symbol.declarations!.forEach(visit);
  }
  return missing;
}
