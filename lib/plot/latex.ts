/** Tables as LaTeX that needs the booktabs package and no other, in any engine and encoding. */
import { sum } from "../base/arrays.js";
import { withoutControls } from "./escape.js";
import { cellText, numericColumns, type Table } from "./table.js";

const pairs = (text: string): string[][] => text.split(/\s+/).map((pair) => [pair[0], pair.slice(1)]);

const IN_TEXT = String.raw`\\textbackslash{} ~\textasciitilde{} ^\textasciicircum{} <\textless{} >\textgreater{} |\textbar{}
  "'' –-- —--- …\ldots{} ‘${"`"} ’' “${"``"} ”'' ß\ss{} ø\o{} Ø\O{} æ\ae{} Æ\AE{} ł\l{} Ł\L{} §\S{} †\dag{}`;
const IN_MATHS = String.raw`±\pm ×\times ·\cdot −- ≈\approx ≤\leq ≥\geq ≠\neq ∞\infty →\rightarrow °^\circ ²^2 ³^3 ½\frac12
  µ\mu μ\mu α\alpha β\beta γ\gamma δ\delta θ\theta λ\lambda π\pi σ\sigma φ\varphi χ\chi Δ\Delta Σ\Sigma √\surd`;

const COMMANDS = new Map([
  ...[..."#$%&_{}"].map((character) => [character, `\\${character}`]),
  // At the start of a row these would be read as options of the line break before it.
  ...[..."[]*"].map((character) => [character, `{${character}}`]),
  ...pairs(IN_TEXT),
  ...pairs(IN_MATHS).map(([character, command]) => [character, `$${command}$`]),
] as [string, string][]);

const ACCENTS: Record<string, string> = {
  "\u0300": "`",
  "\u0301": "'",
  "\u0302": "^",
  "\u0303": "~",
  "\u0308": '"',
  "\u030a": "r",
  "\u030c": "v",
  "\u0327": "c",
};

/** A character that plain LaTeX cannot set stands as its code, so that the table still compiles and nothing is lost. */
function escapeCharacter(character: string): string {
  const known = COMMANDS.get(character) ?? (/[ -~]/.test(character) ? character : undefined);
  if (known) return known;
  const [, letter, accent] = /^([a-z])(.)$/i.exec(character.normalize("NFD")) ?? [];
  if (ACCENTS[accent]) return `\\${ACCENTS[accent]}{${letter}}`;
  return `{[U+${character.codePointAt(0)!.toString(16).toUpperCase()}]}`;
}

function escapeLatex(text: string): string {
  const escaped = [...withoutControls(text).replace(/\s/g, " ")].map(escapeCharacter).join("");
  return escaped.replace(/(?<=^|[ (])-(?=\d|\$\\infty)/g, () => "$-$");
}

/** Sizes of type, and about how many characters of each fill the line of an article. */
const SIZES = [
  ["small", 74],
  ["footnotesize", 80],
  ["scriptsize", 88],
  ["tiny", 104],
] as const;
/** The space between columns, in characters. */
const GUTTER = 1.5;
/** A column of text is not broken into lines shorter than this. */
const MIN_PARAGRAPH = 12;

/** A float cannot break across pages, and a page has about this many lines for each character of a line. */
const PAGE_SHAPE = 0.55;

interface Layout {
  size: string;
  /** LaTeX's name for each column's alignment. */
  columns: string[];
  /** The fraction of a page that a row takes. */
  heightOf(row: string[]): number;
}

/** The largest type in which the table fits a line, with columns of long text broken into paragraphs if need be. */
function layoutOf(cells: string[][], numeric: boolean[]): Layout {
  const longest = (parts: string[]): number => Math.max(1, ...parts.map(({ length }) => length));
  const natural = numeric.map((_, i) => longest(cells.map((row) => row[i])));
  const least = numeric.map((_, i) =>
    Math.max(
      longest(cells.flatMap((row) => row[i].split(" "))),
      Math.min(MIN_PARAGRAPH + 4, longest(cells.slice(1).map((row) => row[i]))),
    ),
  );
  const needed = (widths: number[]): number => sum(widths) + GUTTER * widths.length;
  const [size, line] = SIZES.find(([, characters]) => needed(least) <= characters) ?? SIZES.at(-1)!;
  const stretch = Math.min(1, Math.max(0, line - needed(least)) / (sum(natural) - sum(least) || 1));
  const widths = natural.map((whole, i) => least[i] + stretch * (whole - least[i]));
  return {
    size,
    columns: widths.map((width, i) =>
      width >= natural[i] ? (numeric[i] ? "r" : "l") : `p{${(width / line).toFixed(3)}\\linewidth}`,
    ),
    heightOf: (row) =>
      Math.max(...row.map(({ length }, i) => Math.ceil(length / widths[i]))) / line / PAGE_SHAPE,
  };
}

/** A `table` float with its caption and note, to `\input` in a document that loads booktabs. A long table becomes several. */
export function tableToLatex(table: Table): string {
  const numeric = numericColumns(table);
  const [heading, ...rows] = [table.columns, ...table.rows].map((row) =>
    numeric.map((_, i) => cellText(row[i])),
  );
  const { size, columns, heightOf } = layoutOf([heading, ...rows], numeric);
  const cell = (text: string, i: number): string =>
    (columns[i].startsWith("p") ? `\\ragged${numeric[i] ? "left" : "right"} ` : "") + escapeLatex(text);
  const line = (row: string[]): string => `${row.map(cell).join(" & ")} \\tabularnewline`;
  const pages: string[][][] = [[]];
  for (const row of rows) {
    if (sum([heading, ...pages.at(-1)!, row].map(heightOf)) > 1 && pages.at(-1)!.length > 0) pages.push([]);
    pages.at(-1)!.push(row);
  }
  const floats = pages.flatMap((page, i) => [
    "\\begin{table}",
    `\\centering\\${size}\\setlength{\\tabcolsep}{0.4em}`,
    `${i > 0 ? "\\addtocounter{table}{-1}" : ""}\\caption{${escapeLatex(table.title)}${i > 0 ? " (continued)" : ""}}`,
    `\\begin{tabular}{@{}${columns.join("")}@{}}`,
    "\\toprule",
    line(heading),
    "\\midrule",
    ...page.map(line),
    "\\bottomrule",
    "\\end{tabular}",
    ...(table.note ? [`\\par\\smallskip\\raggedright ${escapeLatex(table.note)}\\par`] : []),
    "\\end{table}",
  ]);
  return `${floats.join("\n")}\n`;
}
