/** A matrix that someone saved, with whatever was saved beside it. */
import { sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { describesChannels, describesEvents, type Sibling } from "../beside-matrix.js";
import { LIMITS } from "../limits.js";
import { chooseMatrix, matrixRecording, VARIABLE_NAMES, type MatrixFacts } from "../matrix.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { listed, quoted } from "../wording.js";
import {
  describeValue,
  fieldsOf,
  isEmpty,
  isSingleStruct,
  numbersOf,
  once,
  scalarOf,
  textsOf,
  type MatArray,
  type MatValue,
  type Variables,
} from "./values.js";

function arraysOf(variables: Variables): Map<string, MatArray> {
  const isArray = (entry: [string, MatValue]): entry is [string, MatArray] =>
    entry[1].kind === "numeric" && sizeOf(entry[1].shape) > 1;
  return new Map([...variables].filter(isArray));
}

function hasLikelySignal(variables: Variables): boolean {
  return [...arraysOf(variables)].some(
    ([name, { shape }]) =>
      VARIABLE_NAMES.signal.test(name) || shape.filter((length) => length > 1).length > 1,
  );
}

/**
 * The variables among which to look for the signal, and those that may describe it. A structure counts for both if
 * it is the only one, or the only one with the name of a signal.
 */
function scopesOf(variables: Variables): { signals: Variables; described: Variables } {
  const structures = [...variables.keys()].filter((name) => isSingleStruct(variables.get(name)));
  const usual = structures.filter((name) => VARIABLE_NAMES.signal.test(name));
  const name = [structures, usual].find((names) => names.length === 1)?.[0];
  if (name === undefined) return { signals: variables, described: variables };
  const [inner, outer] = [
    fieldsOf(variables.get(name)),
    new Map([...variables].filter(([key]) => key !== name)),
  ];
  const isOutside = hasLikelySignal(outer) && !(usual.includes(name) && hasLikelySignal(inner));
  if (isOutside) return { signals: outer, described: new Map([...inner, ...outer]) };
  const merged = new Map([...outer, ...inner]);
  return { signals: hasLikelySignal(inner) ? inner : merged, described: merged };
}

/** Refuses a file whose signal seems to be in a form that we do not read, rather than take another array for it. */
function checkUnread(file: string, signals: Variables, notes: string[]): void {
  const describes = (name: string): boolean => describesChannels(name) || VARIABLE_NAMES.unit.test(name);
  const unread = [...signals].filter(
    ([name, value]) =>
      !isEmpty(value) &&
      (value.kind === "other" || ((value.kind === "cell" || value.kind === "struct") && !describes(name))),
  );
  const arrays = [...arraysOf(signals).keys()];
  const isUsual = (name: string): boolean => VARIABLE_NAMES.signal.test(name);
  const usual = arrays.some(isUsual) ? undefined : unread.find(([name]) => isUsual(name));
  const blamed = usual ?? (arrays.length === 0 ? unread[0] : undefined);
  if (blamed) {
    throw new InputError(
      `In ${file}, ${quoted(blamed[0])} is ${describeValue(blamed[1])}, which neurotok does not read as a signal. Save one real matrix of channels by samples.`,
    );
  }
  if (unread.length > 0) notes.push(`Did not look into ${listed(unread.map(([name]) => name))}.`);
}

function siblingOf(name: string, value: MatValue): Sibling[] {
  if (value.kind === "numeric" || value.kind === "logical") {
    const numbers = (): ((row: number, column: number) => number) => {
      const elements = numbersOf({ ...value, kind: "numeric" });
      return (row, column) => elements[row + column * value.shape[0]];
    };
    return [{ name, shape: value.shape, numbers }];
  }
  if (value.kind !== "char" && value.kind !== "cell") return [];
  // Other cells may hold anything, and be large.
  if (
    value.kind === "cell" &&
    !describesChannels(name) &&
    !describesEvents(name) &&
    sizeOf(value.shape) > LIMITS.channels
  )
    return [];
  return [
    {
      name,
      shape: [value.kind === "char" ? value.shape[0] : sizeOf(value.shape)],
      texts: once(() => textsOf(value)),
    },
  ];
}

function factsOf(described: Variables, signal: MatValue, notes: string[]): MatrixFacts {
  const named = (pattern: RegExp): MatValue[] =>
    [...described].filter(([name]) => pattern.test(name)).map(([, value]) => value);
  const lists = (pattern: RegExp): string[][] =>
    named(pattern)
      .map(textsOf)
      .filter((texts) => texts.some(Boolean));
  const rates = [...new Set(named(VARIABLE_NAMES.rateHz).flatMap((value) => scalarOf(value) ?? []))];
  if (rates.length > 1) notes.push(`It states several sampling rates: ${rates.join(", ")}.`);
  return {
    rateHz: rates.length === 1 ? rates[0] : undefined,
    units: lists(VARIABLE_NAMES.unit)[0],
    siblings: [...described].flatMap(([name, value]) => (value === signal ? [] : siblingOf(name, value))),
  };
}

export function plainRecording(file: string, variables: Variables, options: ReadOptions): StoredRecording {
  const { signals, described } = scopesOf(variables);
  if (signals.has("dimord")) {
    throw new InputError(
      `${file} holds a FieldTrip average or spectrum, not raw data. Save the output of ft_preprocessing.`,
    );
  }
  const notes: string[] = [];
  checkUnread(file, signals, notes);
  const arrays = arraysOf(signals);
  const shapes = new Map([...arrays].map(([name, { shape }]) => [name, shape]));
  const matrix = arrays.get(chooseMatrix(file, shapes, notes))!;
  const facts = factsOf(described, matrix, notes);
  const stored = matrixRecording(file, { ...matrix, fortranOrder: true }, facts, options);
  return { ...stored, notes: [...notes, ...(stored.notes ?? [])] };
}
