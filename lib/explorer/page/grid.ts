/** The tokens under the traces: a column for each step, and a row for each of its ids. */
import type { Step, View } from "../messages.js";
import { byId, clock, GUTTER, html, scale } from "./draw.js";

export interface Token {
  slot: number;
  id: number;
}

/** Below this width an id is written downward. */
const MIN_LEVEL_PIXELS = 28;
const MOVES: Record<string, [number, number]> = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
};

/** The one token that Tab stops at. */
let cursor = { slot: 0, column: 0 };

function moveCursor(slot: number, column: number, focus: boolean): void {
  const rows = [...byId("grid").children].map((row) => [...row.querySelectorAll("button")]);
  if (rows.length === 0) return;
  const within = (index: number, { length }: unknown[]): number => Math.min(Math.max(index, 0), length - 1);
  cursor = { slot: within(slot, rows), column: within(column, rows[0]) };
  const chosen = rows[cursor.slot][cursor.column];
  for (const button of rows.flat()) button.tabIndex = button === chosen ? 0 : -1;
  if (focus) chosen.focus();
}

export function drawGrid(
  { steps, slotNames, stepsPerSecond }: View,
  { start, seconds, token }: { start: number; seconds: number; token?: Token },
  choose: (token: Token, step: Step) => void,
): void {
  const grid = byId("grid");
  const hadFocus = grid.contains(document.activeElement);
  const x = scale([start, start + seconds], [GUTTER, grid.clientWidth]);
  function button(step: Step, column: number, slot: number): HTMLElement {
    const id = step.ids[slot];
    const attributes = {
      "aria-label": `${slotNames[slot]} at ${clock(step.start)} is ${id}`,
      "aria-pressed": String(token?.slot === slot && token.id === id),
    };
    const element = html("button", attributes, String(id));
    const [left, right] = [
      Math.max(step.start, start),
      Math.min(step.start + 1 / stepsPerSecond, start + seconds),
    ].map(x);
    Object.assign(element.style, { left: `${left}px`, width: `${right - left}px` });
    element.onclick = (): void => {
      cursor = { slot, column };
      choose({ slot, id }, step);
    };
    return element;
  }
  grid.classList.toggle("narrow", x(1 / stepsPerSecond) - x(0) < MIN_LEVEL_PIXELS);
  grid.replaceChildren(
    ...slotNames.map((name, slot) =>
      html("div", { class: "row" }, name, ...steps.map((step, i) => button(step, i, slot))),
    ),
  );
  grid.onkeydown = (event): void => {
    const move = MOVES[event.key];
    if (!move) return;
    event.preventDefault();
    moveCursor(cursor.slot + move[0], cursor.column + move[1], true);
  };
  moveCursor(cursor.slot, cursor.column, hadFocus);
  byId("grid-hint").textContent =
    steps.length > 0
      ? "Each column stands for the signal above it. Choose a token to see where else it occurs."
      : stepsPerSecond * seconds > 1 && stepsPerSecond > 1
        ? `There are ${stepsPerSecond} steps a second. Show fewer seconds to see their tokens.`
        : "There are no tokens here.";
}
