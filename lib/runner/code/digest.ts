/**
 * A digest of the code that a module can run, which does not depend on comments, layout, types or where the files are.
 * The library counts declaration by declaration, through its index files, so importing one name brings in no other.
 * Any other file counts whole, since nothing is known of what its declarations do as it loads.
 */
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { InputError } from "../../base/errors.js";
import { readBytes } from "../../base/files.js";
import { type Link, type Outline, outlineOf, type Piece, sha256 } from "./outline.js";
import { LIBRARY, type Resolved, resolveImport } from "./resolve.js";

export interface CodeDigest {
  digest: string;
  /** The installed version of each package that the code uses. */
  packages: Record<string, string>;
  /** The string literals of the files outside the library, among which may be names that a user registered. */
  strings: string[];
  /** When the last of those files had been changed, as it was read. */
  modifiedAt: number;
}

interface Module extends Outline {
  file: string;
  modifiedAt: number;
  resolve(specifier: string): Resolved;
}

/** One search from one root. Each piece is numbered as it is found, and recorded with the numbers of those that it uses. */
class Search {
  private readonly numbers = new Map<Piece, number>();
  private readonly queue: [Module, Piece][] = [];
  private readonly loaded = new Set<Module>();
  private readonly record: unknown[] = [];
  private readonly found: Omit<CodeDigest, "digest"> = { packages: {}, strings: [], modifiedAt: 0 };
  private readonly wanted: Set<string> | undefined;
  private unwanted: { module: Module; name: string; entry: Piece }[] = [];

  constructor(
    private readonly open: (file: string) => Module,
    uses?: readonly string[],
  ) {
    this.wanted = uses && new Set(uses);
  }

  from(file: string, name: string): CodeDigest {
    const root = this.open(file);
    this.load(root);
    if (name) this.binding(root, name);
    else for (const piece of root.pieces) this.reach(root, piece);
    this.exported(root, name || "*");
    for (let next = 0; next < this.queue.length;) {
      this.read(...this.queue[next++]);
      if (next === this.queue.length) this.reachWantedEntries();
    }
    return { ...this.found, digest: sha256(JSON.stringify(this.record)) };
  }

  private reach(module: Module, piece: Piece): number {
    if (!this.numbers.has(piece)) this.numbers.set(piece, this.queue.push([module, piece]));
    return this.numbers.get(piece)!;
  }

  private reachWantedEntries(): void {
    this.unwanted = this.unwanted.filter(({ module, name, entry }) => {
      const isWanted = this.wanted?.has(name) ?? true;
      if (isWanted) this.reach(module, entry);
      return !isWanted;
    });
  }

  /** What runs when a module is imported, whichever of its names are used. */
  private load(module: Module): void {
    if (this.loaded.has(module)) return;
    this.loaded.add(module);
    const whole = !module.file.startsWith(LIBRARY);
    if (whole) this.found.modifiedAt = Math.max(this.found.modifiedAt, module.modifiedAt);
    for (const piece of whole ? module.pieces : module.effects) this.reach(module, piece);
    for (const { specifier, bare } of module.loads) {
      const resolved = module.resolve(specifier);
      if ("file" in resolved) this.load(this.open(resolved.file));
      else if (bare) this.record.push(this.linked(module, { specifier, name: "*" }));
    }
  }

  private read(module: Module, { digest, references, strings, lazyImports, entries }: Piece): void {
    for (const text of strings) this.wanted?.add(text);
    if (!module.file.startsWith(LIBRARY)) this.found.strings.push(...strings);
    this.unwanted.push(...entries.map(([name, entry]) => ({ module, name, entry })));
    this.record.push([
      digest,
      references.map((reference) => this.binding(module, reference)),
      lazyImports.map((specifier) => this.linked(module, { specifier, name: "*" })),
    ]);
  }

  /** These three reach what a name stands for, and return what identifies it: undefined if there is no such name. */
  private binding(module: Module, reference: string): unknown {
    const [name, member = "*"] = reference.split(".");
    const bound = module.bindings.get(name);
    if (!bound || "digest" in bound) return bound && this.reach(module, bound);
    return this.linked(module, bound.name === "*" ? { ...bound, name: member } : bound);
  }

  private linked(importer: Module, { specifier, name }: Link, seen?: Module[]): unknown {
    const resolved = importer.resolve(specifier);
    if ("file" in resolved) {
      const module = this.open(resolved.file);
      this.load(module);
      return this.exported(module, name, seen);
    }
    if (resolved.version) this.found.packages[resolved.name] = resolved.version;
    return [resolved, name];
  }

  /** `seen` has the modules on the way here, since two may export each other's names. */
  private exported(module: Module, name: string, seen: Module[] = []): unknown {
    if (seen.includes(module)) return undefined;
    const target = module.exports.get(name);
    if (typeof target === "string") return this.binding(module, target);
    if (target) return "digest" in target ? this.reach(module, target) : this.linked(module, target);
    const passedOn = module.starExports.flatMap(
      (specifier) => this.linked(module, { specifier, name }, [...seen, module]) ?? [],
    );
    if (name !== "*") return passedOn.length > 0 ? passedOn : undefined;
    return [passedOn, [...module.exports.keys()].map((each) => [each, this.exported(module, each)])];
  }
}

function remembering<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key)!;
}

/** Each file is read once: a process goes on running the code that it loaded, whatever is edited meanwhile. */
export function codeDigester(
  read = (file: string): Outline => outlineOf(readBytes(file).toString(), file),
): (moduleUrl: string, uses?: readonly string[]) => CodeDigest {
  const open = remembering((file): Module => ({
    ...read(file),
    file,
    modifiedAt: fs.statSync(file).mtimeMs,
    resolve: remembering((specifier) => resolveImport(specifier, file)),
  }));
  const search = remembering((request) => {
    const { moduleUrl, uses } = JSON.parse(request);
    return new Search(open, uses).from(fileURLToPath(moduleUrl), new URL(moduleUrl).hash.slice(1));
  });
  return (moduleUrl, uses) => {
    if (!String(moduleUrl).startsWith("file:"))
      throw new InputError(`"code" is ${moduleUrl}, which is not a module's URL. Give import.meta.url.`);
    return search(JSON.stringify({ moduleUrl, uses }));
  };
}

/**
 * The digest of a module, or of the one declaration of the library that follows `#` in its URL. With `uses`, a
 * `registryTable` gives only the entries of these names, and those that a string literal in the code names.
 */
export const codeDigest = codeDigester();
