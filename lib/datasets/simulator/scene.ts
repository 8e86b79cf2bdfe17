import type { Random } from "../../base/random.js";
import type { Annotation } from "../../signal/recording.js";
import type { Source } from "./scalp.js";

/** Each condition's gain on the rhythms that it changes, and the seconds between blinks. */
export const CONDITIONS = {
  rest: { alpha: 1, theta: 1, blinkSeconds: 6 },
  arithmetic: { alpha: 0.72, theta: 1.25, blinkSeconds: 6 },
  "eyes-open": { alpha: 0.45, theta: 1, blinkSeconds: 4 },
  "eyes-closed": { alpha: 1.6, theta: 1, blinkSeconds: Infinity },
  "imagined-fists": { alpha: 0.45, theta: 1, blinkSeconds: 5 },
  flicker: { alpha: 0.45, theta: 1, blinkSeconds: 5 },
  oddball: { alpha: 0.45, theta: 1, blinkSeconds: 5 },
};
export type SimulatedCondition = keyof typeof CONDITIONS;

export interface Device {
  /** Scales brain signal; 1 gives eegmat's amplitudes. */
  gain: number;
  /** Filtered to 0.5–45 Hz, with no blinks. */
  cleaned: boolean;
  mainsHz?: number;
}

export const DEVICES = {
  raw: { gain: 1, cleaned: false, mainsHz: 50 },
  eegmat: { gain: 1, cleaned: true },
  eegmmidb: { gain: 3.2, cleaned: false, mainsHz: 60 },
} satisfies Record<string, Device>;
export type SimulatedDevice = keyof typeof DEVICES;

/** What every part of one simulated recording shares. */
export interface Scene {
  rateHz: number;
  samples: number;
  condition: SimulatedCondition;
  device: Device;
  /** Numbers that stay with the subject from one recording to the next. */
  traits(part: string): Random;
  /** Numbers for this recording alone. */
  chance(part: string): Random;
}

/** Sources, and the events that were planted in them. */
export interface Planted {
  sources: Source[];
  annotations: Annotation[];
}

/** Adds one period of a raised cosine of this height, as far as it lies within `data`. */
export function addBump(
  data: Float32Array,
  rateHz: number,
  onsetSeconds: number,
  seconds: number,
  height: number,
): void {
  const stop = Math.min(data.length, (onsetSeconds + seconds) * rateHz);
  for (let i = Math.ceil(onsetSeconds * rateHz); i < stop; i++) {
    data[i] += height * Math.sin((Math.PI * (i / rateHz - onsetSeconds)) / seconds) ** 2;
  }
}

/** Events at random times that neither overlap nor outlast the recording. */
export function randomEvents(
  scene: Scene,
  text: string,
  pauseSeconds: number,
  [shortest, longest]: number[],
): Annotation[] {
  const random = scene.chance(`${text} times`);
  const events: Annotation[] = [];
  for (let time = 0; ;) {
    const onsetSeconds = time + pauseSeconds * random.uniform(0.1, 1.9);
    const durationSeconds = random.uniform(shortest, longest);
    time = onsetSeconds + durationSeconds;
    if (time > scene.samples / scene.rateHz) return events;
    events.push({ onsetSeconds, durationSeconds, text });
  }
}
