/** The right side of a model formula, in Wilkinson and Rogers' notation as R reads it. */
import { UsageError } from "../../base/errors.js";

/** The columns that a term crosses. */
export type Term = string[];

const TOKEN = /`[^`]+`|[+*:/()~|^`]|[^+*:/()~|^`]+/g;
const SIGN = /^[+*:/()~|^`]$/;

const crossed = (left: Term[], right: Term[]): Term[] => left.flatMap((a) => right.map((b) => [...a, ...b]));

/** From the loosest to the tightest. */
const OPERATORS: Record<string, (left: Term[], right: Term[]) => Term[]>[] = [
  { "+": (left, right) => [...left, ...right] },
  {
    "*": (left, right) => [...left, ...right, ...crossed(left, right)],
    "/": (left, right) => [...left, ...crossed([left.flat()], right)],
  },
  { ":": crossed },
];

export function termName(term: Term): string {
  return term.join(":");
}

/** Whether `outer` crosses every column of `inner`. */
export function covers(outer: Term, inner: Term): boolean {
  return inner.every((name) => outer.includes(name));
}

/** The terms but for the intercept, which is always there: main effects first, then interactions by their order. */
export function parseFormula(formula: string): Term[] {
  const tokens = (formula.match(TOKEN) ?? []).map((token) => token.trim()).filter((token) => token !== "");
  const names: string[] = [];
  const refuse = (): never => {
    throw new UsageError(
      `Cannot read the terms "${formula}". Join column names with + * : or /, as in "a*b", and name the response and the random factors apart.`,
    );
  };
  const operand = (): Term[] => {
    const token = tokens.shift() ?? refuse();
    if (token === "(") {
      const inside = expression(0);
      return tokens.shift() === ")" ? inside : refuse();
    }
    if (SIGN.test(token)) refuse();
    if (token === "1") return [[]];
    names.push(token.replaceAll("`", ""));
    return [names.slice(-1)];
  };
  const expression = (depth: number): Term[] => {
    if (depth === OPERATORS.length) return operand();
    let terms = expression(depth + 1);
    while (Object.hasOwn(OPERATORS[depth], tokens[0]))
      terms = OPERATORS[depth][tokens.shift()!](terms, expression(depth + 1));
    return terms;
  };
  const written = expression(0);
  if (tokens.length > 0) refuse();
  const terms = written.map((term) => [...new Set(names)].filter((name) => term.includes(name)));
  const distinct = new Map(terms.map((term) => [JSON.stringify(term), term]));
  return [...distinct.values()].filter((term) => term.length > 0).sort((a, b) => a.length - b.length);
}
