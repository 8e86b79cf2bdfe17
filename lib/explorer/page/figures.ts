/** The traces and the bars of error. */
import type { Spectrograms, View } from "../messages.js";
import { byId, clock, extent, GUTTER, label, path, type Scale, scale, svg, ticks } from "./draw.js";

/** The top and the bottom of each panel, in pixels. */
const SIGNAL = [26, 226];
const LOWER = [256, 356];
const SPECTROGRAMS = [
  [256, 326],
  [350, 420],
];
const DECADES_SHOWN = 2;
const CHARACTER_PIXELS = 7.5;

function valueAxis(domain: number[], y: Scale, width: number, count: number): SVGElement[] {
  return ticks(domain, count).flatMap((value) => [
    svg("line", { class: "rule", x1: GUTTER, x2: width, y1: y(value), y2: y(value) }),
    label(String(value), GUTTER - 6, y(value), "end"),
  ]);
}

/** What is drawn inside is cut off at the panel's edges. */
function panel([top, bottom]: number[], width: number, ...children: SVGElement[]): SVGElement {
  const box = { x: GUTTER, y: top, width: width - GUTTER, height: bottom - top };
  return svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...children);
}

function spectrogramPanels(frames: Spectrograms, x: Scale, width: number): SVGElement[] {
  const { times, hopSeconds, frequenciesHz, original, rebuilt } = frames;
  const loudest = Math.max(...original.flat());
  const domain = [0, frequenciesHz.at(-1)! + frequenciesHz[1]];
  return [original, rebuilt].flatMap((magnitudes, which) => {
    const [top, bottom] = SPECTROGRAMS[which];
    const y = scale(domain, [bottom, top]);
    const cells = magnitudes.flatMap((bins, frame) =>
      bins.map((magnitude, bin) =>
        svg("rect", {
          x: x(times[frame] - hopSeconds / 2),
          width: x(hopSeconds) - x(0),
          y: y(frequenciesHz[bin] + frequenciesHz[1]),
          height: y(0) - y(frequenciesHz[1]),
          opacity: Math.max(0, 1 + Math.log10(magnitude / loudest) / DECADES_SHOWN || 0).toFixed(2),
          "shape-rendering": "crispEdges",
        }),
      ),
    );
    const title = `Spectrogram ${which === 0 ? "of the signal" : "from the tokens"} (Hz; darker is stronger)`;
    return [
      label(title, GUTTER, top - 10),
      ...valueAxis(domain, y, width, 3),
      panel([top, bottom], width, ...cells),
    ];
  });
}

export interface TraceFrame {
  start: number;
  seconds: number;
  channel: { name: string; unit: string };
  /** The segments of the chosen token. */
  marked: { start: number; seconds: number }[];
}

export function drawTraces(view: View, { start, seconds, channel, marked }: TraceFrame): void {
  const target = byId<SVGElement>("traces");
  const width = target.clientWidth;
  const x = scale([start, start + seconds], [GUTTER, width]);
  const [low, high] = extent(view.original);
  const domain = [low - (high - low) / 12, high + (high - low) / 12];
  const y = scale(domain, SIGNAL.toReversed());
  const span = (kind: string, from: number, length: number, [top, bottom]: number[]): SVGElement =>
    svg("rect", {
      class: kind,
      x: x(from),
      width: Math.max(2, x(from + length) - x(from)),
      y: top,
      height: bottom - top,
    });
  let free = 0;
  const notes = view.annotations.flatMap(({ onsetSeconds, durationSeconds, text }) => {
    const mark = span("annotation", onsetSeconds, durationSeconds, [SIGNAL[1] - 4, SIGNAL[1]]);
    mark.append(svg("title", {}, text));
    // Where names would overlap, the later is left to its mark's tooltip.
    const left = Math.max(GUTTER, x(onsetSeconds));
    if (left < free) return [mark];
    free = left + CHARACTER_PIXELS * (text.length + 1);
    return [mark, label(text, left + 2, SIGNAL[1] - 12)];
  });
  const unit = channel.unit && ` (${channel.unit})`;
  const key = (kind: string, text: string, right: number): SVGElement[] => [
    svg("path", { class: `line ${kind}`, d: `M${width - right - 26},12h20` }),
    label(text, width - right, 12),
  ];
  // The difference has the signal's scale, so that it can be seen to shrink.
  const half = ((domain[1] - domain[0]) * (LOWER[1] - LOWER[0])) / (SIGNAL[1] - SIGNAL[0]) / 2;
  const lowerY = scale([-half, half], LOWER.toReversed());
  const lower = view.spectrograms
    ? spectrogramPanels(view.spectrograms, x, width)
    : [
        label(`What is lost${unit}`, GUTTER, LOWER[0] - 10),
        ...valueAxis([-half, half], lowerY, width, 3),
        panel(LOWER, width, path(view.residual, x, lowerY, "residual")),
        ...key("rebuilt", "from the tokens", 96),
      ];
  const bottom = (view.spectrograms ? SPECTROGRAMS[1] : LOWER)[1];
  const times = ticks([start, start + 0.97 * seconds], Math.max(2, (width - GUTTER) / 110));
  target.setAttribute("height", String(bottom + 22));
  target.setAttribute(
    "aria-label",
    `${channel.name} and its reconstruction, from ${clock(start)} to ${clock(start + seconds)}`,
  );
  target.replaceChildren(
    label(channel.name + unit, GUTTER, 12),
    ...key("original", "signal", 176),
    ...valueAxis(domain, y, width, 5),
    panel(
      SIGNAL,
      width,
      ...marked.map((step) => span("chosen-span", step.start, step.seconds, SIGNAL)),
      path(view.original, x, y, "original"),
      path(view.rebuilt, x, y, "rebuilt"),
      ...notes,
    ),
    ...lower,
    label("min:s", 0, bottom + 12),
    ...times.map((time) => label(clock(time), x(time), bottom + 12, "middle")),
  );
}

const ROW_PIXELS = 22;
const ERROR_DECADES = [-4, -3, -2, -1, 0];

export function drawErrors({ errors, errorSeconds, spectrograms }: View): void {
  const target = byId<SVGElement>("errors");
  const [left, right, bottom] = [58, target.clientWidth - 56, ROW_PIXELS * errors.length];
  const x = scale([ERROR_DECADES[0], 0.3], [left, right]);
  const text = (nmse: number | null): string => nmse?.toPrecision(2) ?? "none";
  const bars = errors.flatMap(({ name, nmse }, i) => {
    const [middle, end] = [(i + 0.5) * ROW_PIXELS, Math.min(right, Math.max(left, x(Math.log10(nmse ?? 0))))];
    return [
      label(name, left - 6, middle, "end"),
      svg("rect", { class: "bar", x: left, width: end - left, y: middle - 7, height: 14 }),
      label(text(nmse), right + 6, middle),
    ];
  });
  const axis = ERROR_DECADES.flatMap((decade) => [
    svg("line", { class: "rule", x1: x(decade), x2: x(decade), y1: 0, y2: bottom }),
    label((10 ** decade).toFixed(-decade), x(decade), bottom + 10, "middle"),
  ]);
  target.setAttribute("height", String(bottom + 20));
  target.setAttribute("aria-label", errors.map(({ name, nmse }) => `${name} ${text(nmse)}`).join(", "));
  target.replaceChildren(...axis, ...bars);
  byId("errors-hint").textContent =
    `The squared error of the ${spectrograms ? "spectrogram" : "waveform"} as a fraction of each band's power (NMSE), over ${errorSeconds} s. Silence would score 1.`;
}
