/** The text of docs/api.md. */
import { format } from "prettier";
import ts from "typescript";
import { groupBy } from "../../lib/base/arrays.js";
import { isDeprecated, isOurs, isPrivate, type PublicName, type PublicNames } from "./public-names.js";

/** The calls that most people need, and what for. */
const FIRST_CALLS = {
  readRecording: "read a file of EEG or MEG",
  loadTokenizer: "get a shipped or saved tokenizer, to `encode` and `decode` with",
  trainTokenizer: "train a tokenizer on your recordings",
  roundTrip: "measure a tokenizer's error and bits per second",
  writeTokens: "store tokens as `.npz`, which `readTokens` and NumPy read",
  openTask: "open labelled recordings: a catalogue name, a BIDS folder or a manifest",
  pretrain: "pre-train a backbone",
  trainClassifier: "train or fine-tune a classifier, for `predictRecording` to apply",
  crossValidate: "score a model on unseen subjects: one of ours, or [your own](extending.md#a-model)",
  runExperiment: "rerun a paper's table or figure",
};

/** What each entry point holds, in the order of the page. */
const ENTRIES: Record<string, string> = {
  "neurotok/io": "reading and writing recordings",
  "neurotok/signal": "recordings, preprocessing, filters, spectra, montages and windows",
  "neurotok/datasets": "the catalogue, labelled tasks, splits, downloads and the simulator",
  "neurotok/tokenizers": "training, loading, registering and exporting tokenizers; token files",
  "neurotok/models": "classifiers, pre-training, embeddings and MEG-GPT",
  "neurotok/nn": "tensors, layers, initialisers, quantizers and each paper's network",
  "neurotok/training": "the settings, schedules and stored model that all training shares",
  "neurotok/analysis": "reconstruction error, cross-validation, token statistics and MEG analyses",
  "neurotok/stats": "effects with intervals, tests and mixed models",
  "neurotok/plot": "charts, tables and their export",
  "neurotok/runner": "defining and running experiments; results and reports",
  "neurotok/evaluation": "cached training, studies and comparisons of models, for experiments",
  "neurotok/experiments": "the papers' experiments",
  "neurotok/notebook": "showing and checking in a cell",
  "neurotok/base": "arrays, random numbers, errors and warnings",
  neurotok: "names that only the root exports",
};

/** In the order in which a section lists them. A heading carries its keyword, so that `stft` and `Stft` differ. */
const KINDS: [keyword: string, flags: ts.SymbolFlags][] = [
  ["", ts.SymbolFlags.Function],
  ["class ", ts.SymbolFlags.Class],
  ["const ", ts.SymbolFlags.Variable | ts.SymbolFlags.Module],
  ["type ", ts.SymbolFlags.Type],
];

const kindOf = ({ symbol }: PublicName): number => KINDS.findIndex(([, flags]) => symbol.flags & flags);
const titleOf = (item: PublicName): string => KINDS[kindOf(item)][0] + item.name;

function link(text: string, heading: string): string {
  const anchor = heading.toLowerCase().replace(/[^\w -]/g, "");
  return `[\`${text}\`](#${anchor.replaceAll(" ", "-")})`;
}

/** Each thing once: under the subpath of the folder that declares it, or else the first that exports it. */
function listedOnce(names: PublicName[]): PublicName[] {
  const order = Object.keys(ENTRIES);
  const rank = ({ entry, symbol }: PublicName): number => {
    if (!order.includes(entry)) throw new Error(`Say what ${entry} holds, in scripts/api/reference.ts.`);
    const folder = entry.replace("neurotok", "/lib");
    const declares = symbol.declarations![0].getSourceFile().fileName.includes(`${folder}/`);
    return declares && entry !== "neurotok" ? -1 : order.indexOf(entry);
  };
  const present = names.filter(({ deprecated }) => !deprecated).sort((a, b) => rank(a) - rank(b));
  return [...groupBy(present, ({ symbol }) => symbol).values()].map(([first]) => first);
}

/** A declaration with the doc comments of its members, and without those members that a user should not touch. */
function declarationText(node: ts.Declaration, { name, symbol }: PublicName): string {
  const members: readonly ts.Node[] =
    ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node) ? node.members : [];
  const text = members
    .filter((member) => isPrivate(member) || isDeprecated(member))
    .reduce((rest, member) => rest.replace(member.getFullText(), ""), node.getText())
    .replace(/^(export )?(declare )?/, "")
    .replace(/import\("[^"]*"\)\./g, "")
    // An inferred type spells out released members, which lib/released.ts declares as `any`.
    .replace(/\s+\w+\?: any;/g, "")
    .replace(/ \| Released\w+/g, "")
    // A schema's inferred type runs to pages.
    .replace(/^(\w+: z\.\w+)<.*/s, "$1")
    .replace(new RegExp(`\\b${symbol.name}\\b`), name);
  return ts.isVariableDeclaration(node) ? `const ${text};` : text;
}

async function describe(item: PublicName, checker: ts.TypeChecker): Promise<string[]> {
  const { symbol } = item;
  const heading = `### ${titleOf(item)}`;
  const declarations = symbol.declarations!.filter((node) => !isDeprecated(node));
  if (!isOurs(symbol)) {
    const dependency = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(declarations[0].getSourceFile().fileName);
    return [heading, `From \`${dependency![1]}\`.`];
  }
  const source = declarations.map((node) => declarationText(node, item)).join("\n");
  const code = await format(source, { parser: "typescript", printWidth: 110, objectWrap: "collapse" });
  const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  return [heading, comment, `\`\`\`ts\n${code}\`\`\``].filter(Boolean);
}

function table(columns: string[], rows: string[][]): string {
  return [columns, columns.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export async function reference({ checker, names }: PublicNames): Promise<string> {
  const items = listedOnce(names).sort((a, b) => kindOf(a) - kindOf(b) || a.name.localeCompare(b.name, "en"));
  const sections = groupBy(items, ({ entry }) => entry);
  const entries = Object.keys(ENTRIES).filter((entry) => sections.has(entry));
  const firstCalls = Object.entries(FIRST_CALLS).map(([call, purpose]) => {
    const item = items.find(({ name }) => name === call);
    if (!item) throw new Error(`${call} is not exported. Name another in scripts/api/reference.ts.`);
    return [purpose, link(call, titleOf(item)), `\`${item.entry}\``];
  });

  const blocks = [
    "# API reference",
    "`npm run api` writes this page from the doc comments. To change it, change those.",
    "## Ten calls to begin with",
    table(["to", "call", "from"], firstCalls),
    "## Subpaths",
    "The root, `neurotok`, exports all of these too, except `neurotok/experiments`, `neurotok/evaluation` and part of `neurotok/nn`.",
    table(
      ["import from", "for"],
      entries.map((entry) => [link(entry, entry), ENTRIES[entry]]),
    ),
  ];
  for (const entry of entries) {
    const own = sections.get(entry)!;
    const values = own.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Value);
    blocks.push(`## ${entry}`, values.map((item) => link(item.name, titleOf(item))).join(" · "));
    for (const item of own) blocks.push(...(await describe(item, checker)));
  }
  return `${blocks.filter(Boolean).join("\n\n")}\n`.replace(/\{@link ([\w.]+) ?\}/g, "`$1`");
}
