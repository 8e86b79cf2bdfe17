/** The explorer's controls, and the one request for a view that is ever under way. */
import type { Description, Place, Step, View, ViewRequest } from "../messages.js";
import { ask, byId, clock, GUTTER, showProblem } from "./draw.js";
import { drawErrors, drawTraces } from "./figures.js";
import { drawGrid, type Token } from "./grid.js";
import { clearPlaces, findPlaces } from "./places.js";

const SPANS = [0.25, 0.5, 1, 2, 4, 8, 15, 30, 60];
const FIRST_SPAN = 8;
const FIRST_RATE = 104;

const recording = await ask<Description>("recording");
const [tokenizerList, channelList, spanList] = ["tokenizer", "channel", "seconds"].map((id) =>
  byId<HTMLSelectElement>(id),
);
const [bits, time] = ["bits", "time"].map((id) => byId<HTMLInputElement>(id));
const traces = byId("traces");

function levelNear(tokenizer: number, rate: number): number {
  const distances = recording.tokenizers[tokenizer].rates.map((each) => Math.abs(each - rate));
  return distances.indexOf(Math.min(...distances));
}

let wanted: ViewRequest = {
  tokenizer: 0,
  level: levelNear(0, FIRST_RATE),
  channel: 0,
  start: 0,
  seconds: FIRST_SPAN,
};
let shown: { request: ViewRequest; view: View } | undefined;
let token: Token | undefined;
let loading = false;

function draw(): void {
  if (!shown) return;
  const { request, view } = shown;
  document.documentElement.style.setProperty("--accent", recording.tokenizers[request.tokenizer].color);
  const marked = view.steps.filter(({ ids }) => token && ids[token.slot] === token.id);
  drawTraces(view, { ...request, channel: recording.channels[request.channel], marked });
  drawErrors(view);
  drawGrid(view, { ...request, token }, choose);
}

function choose(chosen: Token, step: Step): void {
  const { request, view } = shown!;
  token = chosen;
  draw();
  const visit = ({ channel, start, seconds }: Place): void =>
    change({ channel, start: start + (seconds - wanted.seconds) / 2 });
  findPlaces(
    { ...request, ...chosen },
    { name: view.slotNames[chosen.slot], ownStart: step.start, recording },
    visit,
  );
}

/** Fetches views until the one on show is the one that is wanted. Those asked for in between are skipped. */
async function load(): Promise<void> {
  if (loading) return;
  const main = document.querySelector("main")!;
  main.ariaBusy = String((loading = true));
  for (let request; request !== wanted;) {
    request = wanted;
    try {
      shown = { request, view: await ask<View>("view", request) };
      showProblem();
    } catch (error) {
      const nothing = {
        original: [],
        rebuilt: [],
        residual: [],
        steps: [],
        slotNames: [],
        errors: [],
        annotations: [],
      };
      shown = { request, view: { ...nothing, stepsPerSecond: 0, errorSeconds: request.seconds } };
      showProblem(error);
    }
    draw();
  }
  main.ariaBusy = String((loading = false));
}

function change(changes: Partial<ViewRequest>): void {
  const next = { ...wanted, ...changes };
  const { rates } = recording.tokenizers[next.tokenizer];
  // An id means something else to another model. The rates of a progressive one share their ids.
  if (
    next.tokenizer !== wanted.tokenizer ||
    (next.level !== wanted.level && shown?.view.slotNames.length === 1)
  ) {
    token = undefined;
    clearPlaces();
  }
  const latest = Math.max(0, recording.seconds - next.seconds);
  wanted = { ...next, start: Math.min(Math.max(next.start, 0), latest) };
  [tokenizerList.selectedIndex, channelList.selectedIndex] = [next.tokenizer, next.channel];
  spanList.selectedIndex = SPANS.indexOf(next.seconds);
  Object.assign(bits, { max: rates.length - 1, value: next.level, disabled: rates.length === 1 });
  const step = next.seconds / 8;
  Object.assign(time, { step, max: step * Math.ceil(latest / step), value: wanted.start });
  bits.ariaValueText = `${Math.round(rates[next.level])}${rates.length === 1 ? ", its only rate" : ""}`;
  time.ariaValueText = `${clock(Number(wanted.start.toFixed(2)))} of ${clock(Math.round(recording.seconds))}`;
  byId("bits-text").textContent = bits.ariaValueText;
  byId("time-text").textContent = time.ariaValueText;
  void load();
}

const scroll = (views: number): void => change({ start: wanted.start + views * wanted.seconds });

function zoom(seconds = wanted.seconds): void {
  change({ seconds, start: wanted.start + (wanted.seconds - seconds) / 2 });
}

const KEYS: Record<string, () => void> = {
  ArrowLeft: () => scroll(-1 / 8),
  ArrowRight: () => scroll(1 / 8),
  PageUp: () => scroll(-1),
  PageDown: () => scroll(1),
  Home: () => change({ start: 0 }),
  End: () => change({ start: recording.seconds }),
  "+": () => zoom(SPANS[SPANS.indexOf(wanted.seconds) - 1]),
  "=": () => KEYS["+"](),
  "-": () => zoom(SPANS[SPANS.indexOf(wanted.seconds) + 1]),
};

traces.onkeydown = (event): void => {
  if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
};
traces.onwheel = (event): void => {
  if (event.ctrlKey) return;
  event.preventDefault();
  scroll((event.deltaX + event.deltaY) / (traces.clientWidth - GUTTER));
};
traces.onpointerdown = ({ pointerId }): void => traces.setPointerCapture(pointerId);
traces.onpointermove = ({ pointerId, movementX }): void => {
  if (traces.hasPointerCapture(pointerId)) scroll(-movementX / (traces.clientWidth - GUTTER));
};
tokenizerList.onchange = (): void => {
  const tokenizer = tokenizerList.selectedIndex;
  change({
    tokenizer,
    level: levelNear(tokenizer, recording.tokenizers[wanted.tokenizer].rates[wanted.level]),
  });
};
channelList.onchange = (): void => change({ channel: channelList.selectedIndex });
spanList.onchange = (): void => change({ seconds: SPANS[spanList.selectedIndex] });
bits.oninput = (): void => change({ level: bits.valueAsNumber });
time.oninput = (): void => change({ start: time.valueAsNumber });
window.onresize = draw;

const simulated = recording.origin === "simulated";
byId("origin").textContent = simulated ? "Simulated EEG" : recording.origin;
byId("origin").classList.toggle("simulated", simulated);
tokenizerList.append(...recording.tokenizers.map(({ name }) => new Option(name)));
channelList.append(...recording.channels.map(({ name }) => new Option(name)));
spanList.append(...SPANS.map((seconds) => new Option(String(seconds))));
clearPlaces();
change({});
