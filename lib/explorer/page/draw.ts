/** Small parts that the page is built from. Text only ever enters it as text. */
import type { Line } from "../messages.js";

export type Scale = (value: number) => number;
type Attributes = Record<string, string | number>;

/** Room for the labels to the left of the traces and the tokens, in pixels. */
export const GUTTER = 90;

export function byId<T extends Element = HTMLElement>(id: string): T {
  return document.querySelector<T>(`#${id}`)!;
}

function filled<T extends Element>(element: T, attributes: Attributes, children: (Node | string)[]): T {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function html(tag: string, attributes: Attributes = {}, ...children: (Node | string)[]): HTMLElement {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: (Node | string)[]): SVGElement {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function label(text: string, x: number, y: number, anchor = "start"): SVGElement {
  return svg("text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle" }, text);
}

export function scale([low, high]: number[], [from, to]: number[]): Scale {
  return (value) => from + ((value - low) * (to - from)) / (high - low || 1);
}

/** The lowest and the highest value, drawn a little apart if they are the same. */
export function extent(line: Line): [number, number] {
  const values = line.flatMap((point) => point?.[1] ?? []);
  const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  return low < high ? [low, high] : [low - 1, high + 1];
}

/** About `count` round numbers between two others. */
export function ticks([low, high]: number[], count: number): number[] {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(12)),
  );
}

export function path(line: Line, x: Scale, y: Scale, kind: string): SVGElement {
  const moves = line.map((point, i) =>
    point ? `${line[i - 1] ? "L" : "M"}${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}` : "",
  );
  return svg("path", { class: `line ${kind}`, d: moves.join("") });
}

/** Seconds as `m:ss`, with the fraction if there is one. */
export function clock(seconds: number): string {
  const rounded = Math.round(seconds * 1000) / 1000;
  const rest = Number((rounded % 60).toFixed(3));
  return `${Math.floor(rounded / 60)}:${rest < 10 ? "0" : ""}${rest}`;
}

/** Asks the explorer's own server. What it could not do becomes an error with its reason. */
export async function ask<T>(address: string, request: object = {}): Promise<T> {
  const response = await fetch(`${address}?${new URLSearchParams(request as Record<string, string>)}`).catch(
    () => {
      throw new Error('The explorer has stopped. Start "neurotok explore" again.');
    },
  );
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.problem);
  return answer;
}

export function showProblem(error?: unknown): void {
  const problem = byId("problem");
  problem.hidden = error === undefined;
  problem.textContent = error instanceof Error ? error.message : "";
}
