/** Gives each of our parameters its tensor from the file, or says all that does not fit. */
import { InputError } from "../../base/errors.js";
import type { NdArray } from "../../base/ndarray.js";
import { warn } from "../../base/warnings.js";
import type { StateDict } from "../../io/torch/state-dict.js";
import type { Conversion, Reading } from "./family.js";

const MAX_NAMED = 100;
const LONGEST_NAME = 120;
/** Wide enough for constants that were saved with 16 bits. */
const FIXED_TOLERANCE = 0.01;

type Wanted = { name: string; shape: number[]; conversion?: Conversion };

/** Axes of length 1 do not change the order of the numbers. A convolution with one tap is a linear layer. */
function alike(a: number[], b: number[]): boolean {
  const [first, second] = [a, b].map((shape) => String(shape.filter((length) => length !== 1)));
  return first === second;
}

/** One sentence, or none if there are no `items`. */
function finding(what: string, items: string[]): string[] {
  const shown = items.slice(0, MAX_NAMED).map((item) => item.replace(/\p{Cc}/gu, " "));
  if (items.length > shown.length) shown.push(`and ${items.length - shown.length} more`);
  return items.length > 0 ? [`${what}: ${shown.join(", ")}.`] : [];
}

function misfits(tensors: StateDict, wanted: Map<string, Wanted>, { unused, fixed = {} }: Reading): string[] {
  const missing = [...wanted.keys()].filter((name) => !tensors.has(name));
  const leftOver = [...tensors.keys()]
    .filter((name) => !wanted.has(name) && !Object.hasOwn(fixed, name) && !unused?.test(name))
    .map((name) => name.slice(0, LONGEST_NAME));
  const misshapen = [...wanted].flatMap(([name, own]) => {
    const { shape } = own.conversion ?? own;
    const found = tensors.get(name)?.shape ?? shape;
    return alike(found, shape)
      ? []
      : `${name} is [${found.join(" × ")}] and should be [${shape.join(" × ")}]`;
  });
  return [
    ...finding("Missing", missing),
    ...finding("Left over", leftOver),
    ...finding("Wrong shape", misshapen),
  ];
}

function warnOfChangedConstants(tensors: StateDict, { fixed = {} }: Reading): void {
  for (const [name, valueAt] of Object.entries(fixed)) {
    const tensor = tensors.get(name);
    const width = tensor?.shape.at(-1) ?? 1;
    if (tensor?.read().some((value, i) => !(Math.abs(value - valueAt(i, width)) < FIXED_TOLERANCE)))
      warn(`${name} does not hold the constants of the authors' code. The model will use those instead.`);
  }
}

/** The values of `parameters` under our names and shapes. `subject` begins a refusal, such as "a.pth is a BIOT model". */
export function matchTensors(
  subject: string,
  tensors: StateDict,
  parameters: readonly Wanted[],
  reading: Reading,
): Record<string, NdArray<Float32Array>> {
  const wanted = new Map(
    parameters.map(({ name, shape }) => [
      reading.releasedName?.(name) ?? name,
      { name, shape, conversion: reading.conversion?.({ name, shape }) },
    ]),
  );
  const problems = misfits(tensors, wanted, reading);
  if (problems.length > 0) {
    throw new InputError(
      `${subject}, but its tensors do not fit. ${problems.join(" ")} Give the weights as the authors' code saves them.`,
    );
  }
  const arrays = [...wanted].map(([released, { name, shape, conversion }]) => {
    const data = tensors.get(released)!.read();
    if (!data.every(Number.isFinite))
      throw new InputError(
        `${subject}, but ${released} holds numbers that are not finite. Give another checkpoint.`,
      );
    return [name, { shape, data: conversion?.convert(data) ?? data }] as const;
  });
  warnOfChangedConstants(tensors, reading);
  return Object.fromEntries(arrays);
}
