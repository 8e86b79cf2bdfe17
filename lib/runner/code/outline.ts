/** A module as the cache sees it: its top-level statements without comments, layout or types, and what each refers to. */
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import type * as Babel from "@babel/parser";
import { InputError, messageOf } from "../../base/errors.js";

/** A top-level statement, or an entry of a `registryTable`. */
export interface Piece {
  digest: string;
  /** The identifiers in it, as `name` or `name.member`. A local one that shadows another counts as that. */
  references: string[];
  strings: string[];
  /** The specifiers of its `import("…")` and `require("…")`. */
  lazyImports: string[];
  /** The entries of its registry tables, which are no part of the fields above. */
  entries: [name: string, entry: Piece][];
}

/** An export of another module, or with the name `*` all of them. */
export interface Link {
  specifier: string;
  name: string;
}

export interface Outline {
  pieces: Piece[];
  /** The pieces that declare nothing, and so are there for what they do when the module loads. */
  effects: Piece[];
  /** What each top-level name stands for. */
  bindings: Map<string, Piece | Link>;
  /** A text is a name among `bindings`. */
  exports: Map<string, string | Piece | Link>;
  /** The specifiers of `export * from`. */
  starExports: string[];
  /** The modules that load with it. A `bare` one gives it no name. */
  loads: { specifier: string; bare: boolean }[];
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** The walk treats all kinds of node alike, so it does without Babel's union of them. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Node = any;

const NO_BEHAVIOUR = new Set([
  ...["start", "end", "loc", "extra"],
  ...["typeAnnotation", "returnType", "typeParameters", "superTypeParameters", "implements"],
]);
const TYPE_DECLARATIONS = new Set(["TSInterfaceDeclaration", "TSTypeAliasDeclaration", "TSDeclareFunction"]);

const nameOf = (node: Node): string => node.name ?? node.value;

function isRegistryTable({ type, callee, arguments: given }: Node): boolean {
  return (
    type === "CallExpression" && callee.name === "registryTable" && given[0]?.type === "ObjectExpression"
  );
}

function pieceOf(root: Node): Piece {
  const parts: unknown[] = [];
  const references = new Set<string>();
  const strings = new Set<string>();
  const lazyImports: string[] = [];
  const entries: Piece["entries"] = [];

  function visitTable({ properties }: Node): void {
    for (const property of properties) {
      if (property.key && !property.computed) entries.push([nameOf(property.key), pieceOf(property)]);
      else visit(property);
    }
  }

  /** An identifier that `isLabel` is a property's name, or has been noted with its member. */
  function visit(node: Node, isLabel = false): void {
    if (node === null || typeof node !== "object") return void parts.push(node);
    if (isRegistryTable(node)) return visitTable(node.arguments[0]);
    const { type, object, property, callee, computed } = node;
    const isMember = type === "MemberExpression" && object.type === "Identifier" && !computed;
    if (isMember) references.add(`${object.name}.${property.name}`);
    if (type === "Identifier" && !isLabel) references.add(node.name);
    if (type === "StringLiteral" && !isLabel) strings.add(node.value);
    if (type === "TemplateElement") strings.add(node.value.raw);
    if (type === "CallExpression" && (callee.type === "Import" || callee.name === "require")) {
      const [source] = node.arguments;
      if (source?.type === "StringLiteral") lazyImports.push(source.value);
    }
    parts.push("(");
    for (const key in node) {
      if (NO_BEHAVIOUR.has(key)) continue;
      parts.push(key);
      visit(node[key], key === "object" ? isMember : (key === "key" || key === "property") && !computed);
    }
    parts.push(")");
  }

  visit(root);
  const digest = sha256(JSON.stringify(parts));
  return { digest, references: [...references], strings: [...strings], lazyImports, entries };
}

/** The names that a statement, or a pattern within one, declares. */
function declaredBy(node: Node): string[] {
  if (!node) return [];
  if (node.type === "Identifier") return [node.name];
  const { declarations, properties, elements, id, left, argument, value } = node;
  return (declarations ?? properties ?? elements ?? [id ?? left ?? argument ?? value]).flatMap(declaredBy);
}

function statementsOf(source: string, file: string): Node[] {
  const { parse } = createRequire(import.meta.url)("@babel/parser") as typeof Babel;
  try {
    return parse(source, {
      sourceType: file.endsWith(".cjs") ? "commonjs" : "module",
      attachComment: false,
      plugins: /\.[cm]?ts$/.test(file) ? ["typescript", "decorators"] : [],
    }).program.body;
  } catch (error) {
    throw new InputError(`${file} is not valid code: ${messageOf(error)}`, { cause: error });
  }
}

const isType = (node: Node): boolean =>
  node.importKind === "type" ||
  node.exportKind === "type" ||
  node.declare ||
  TYPE_DECLARATIONS.has(node.type);

export function outlineOf(source: string, file: string): Outline {
  const outline: Outline = {
    pieces: [],
    effects: [],
    bindings: new Map(),
    exports: new Map(),
    starExports: [],
    loads: [],
  };

  function addImport({ source: { value: specifier }, specifiers }: Node): void {
    for (const each of specifiers.filter((each: Node) => !isType(each))) {
      const whole = each.type === "ImportDefaultSpecifier" ? "default" : "*";
      outline.bindings.set(each.local.name, {
        specifier,
        name: each.imported ? nameOf(each.imported) : whole,
      });
    }
  }

  function addExportList({ source, specifiers }: Node): void {
    for (const { local, exported } of specifiers.filter((each: Node) => !isType(each))) {
      const name = local ? nameOf(local) : "*";
      outline.exports.set(nameOf(exported), source ? { specifier: source.value, name } : name);
    }
  }

  function addStatement(statement: Node): void {
    const node = statement.declaration ?? statement;
    if (isType(node)) return;
    const piece = pieceOf(node);
    const names = node.type.endsWith("Declaration") ? declaredBy(node) : [];
    outline.pieces.push(piece);
    for (const name of names) outline.bindings.set(name, piece);
    if (statement.type === "ExportDefaultDeclaration") outline.exports.set("default", piece);
    else if (statement.declaration) for (const name of names) outline.exports.set(name, name);
    else if (names.length === 0) outline.effects.push(piece);
  }

  if (file.endsWith(".json")) {
    addStatement({ type: "ExportDefaultDeclaration", declaration: { type: "Json", source } });
    return outline;
  }
  for (const statement of statementsOf(source, file).filter((each) => !isType(each))) {
    const { type, source: from, specifiers, declaration } = statement;
    if (from) outline.loads.push({ specifier: from.value, bare: specifiers?.length === 0 });
    if (type === "ImportDeclaration") addImport(statement);
    else if (type === "ExportAllDeclaration") outline.starExports.push(from.value);
    else if (type === "ExportNamedDeclaration" && !declaration) addExportList(statement);
    else addStatement(statement);
  }
  return outline;
}
