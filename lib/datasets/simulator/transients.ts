/** Events with known times, against which tokens can be checked. Negative is negative at the scalp. */
import { range } from "../../base/arrays.js";
import { choose, UsageError } from "../../base/errors.js";
import type { Random } from "../../base/random.js";
import { electrodePosition } from "../../signal/electrodes.js";
import type { Annotation } from "../../signal/recording.js";
import { hill } from "./scalp.js";
import { addBump, type Planted, type Scene } from "./scene.js";

/** The phases of a waveform: the start and length of each as fractions of the whole, and its height. */
type Shape = readonly (readonly [start: number, length: number, height: number])[];

/** A sharp negative peak, a brief overshoot, and a slow negative wave. */
export const SPIKE_AND_WAVE: Shape = [
  [0, 0.18, -1],
  [0.12, 0.22, 0.3],
  [0.25, 0.75, -0.45],
];
/** A large positive phase between two small negative ones. */
const TRIPHASIC: Shape = [
  [0, 0.3, -0.4],
  [0.15, 0.45, 1],
  [0.45, 0.55, -0.45],
];
const TRIPHASIC_SECONDS = 0.3;
const SPINDLE_HZ = [12, 14.5];
/** The shortest and longest segment of background before and after an event. */
const PAUSE_SECONDS = [1.5, 4.5];
/** Below this a spike or a spindle would be aliased. */
const LOWEST_RATE_HZ = 60;

/** Where one event goes, and how large it is. */
interface Placement {
  data: Float32Array;
  rateHz: number;
  onsetSeconds: number;
  seconds: number;
  microvolts: number;
}

export function addShape(shape: Shape, { data, rateHz, onsetSeconds, seconds, microvolts }: Placement): void {
  for (const [start, length, height] of shape)
    addBump(data, rateHz, onsetSeconds + start * seconds, length * seconds, height * microvolts);
}

/** The first discharge starts the run and the last one ends it. */
function addDischarges(run: Placement, traits: Random): void {
  const spanSeconds = run.seconds - TRIPHASIC_SECONDS;
  const intervals = Math.round(spanSeconds * traits.uniform(1.5, 2));
  for (const i of range(intervals + 1)) {
    const onsetSeconds = run.onsetSeconds + (i * spanSeconds) / intervals;
    addShape(TRIPHASIC, { ...run, onsetSeconds, seconds: TRIPHASIC_SECONDS });
  }
}

function addSpindle({ data, rateHz, onsetSeconds, seconds, microvolts }: Placement, traits: Random): void {
  const frequencyHz = traits.uniform(SPINDLE_HZ[0], SPINDLE_HZ[1]);
  for (let i = Math.ceil(onsetSeconds * rateHz); i < (onsetSeconds + seconds) * rateHz; i++) {
    const time = i / rateHz - onsetSeconds;
    data[i] += microvolts * Math.sin((Math.PI * time) / seconds) * Math.sin(2 * Math.PI * frequencyHz * time);
  }
}

export type SimulatedEvent = "spike" | "periodic-discharge" | "spindle" | "blink";

interface Transient {
  /** The electrode above it, and the width of its hill on the scalp in head radii. */
  site: string;
  width: number;
  /** The range of its duration. */
  seconds: [number, number];
  /** The range, over subjects, of its typical peak. */
  microvolts: [number, number];
  add(placement: Placement, traits: Random): void;
}

const TRANSIENTS: Record<SimulatedEvent, Transient> = {
  spike: {
    site: "F3",
    width: 0.6,
    seconds: [0.28, 0.4],
    microvolts: [90, 150],
    add: (placement) => addShape(SPIKE_AND_WAVE, placement),
  },
  "periodic-discharge": {
    site: "Fz",
    width: 0.9,
    seconds: [3.5, 5],
    microvolts: [60, 110],
    add: addDischarges,
  },
  spindle: { site: "FCz", width: 0.9, seconds: [0.8, 2], microvolts: [30, 50], add: addSpindle },
  blink: {
    site: "Fpz",
    width: 0.55,
    seconds: [0.3, 0.5],
    microvolts: [100, 200],
    add: (placement) => addShape([[0, 1, 1]], placement),
  },
};

/** The kinds of transient that the simulator can plant in a recording. */
export const SIMULATED_EVENTS = Object.keys(TRANSIENTS) as readonly SimulatedEvent[];

/** Rounds of one event of each kind in random order, so that the kinds are equally common. */
function schedule(scene: Scene, kinds: readonly SimulatedEvent[]): Annotation[] {
  const random = scene.chance("transient times");
  const lastSeconds = scene.samples / scene.rateHz - PAUSE_SECONDS[0];
  const events: Annotation[] = [];
  for (let time = 0; ;) {
    for (const text of random.shuffled(kinds)) {
      const onsetSeconds = time + random.uniform(PAUSE_SECONDS[0], PAUSE_SECONDS[1]);
      const durationSeconds = random.uniform(...TRANSIENTS[text].seconds);
      time = onsetSeconds + durationSeconds;
      if (time > lastSeconds) return events;
      events.push({ onsetSeconds, durationSeconds, text });
    }
  }
}

/** Events of these kinds (at least one), at irregular times and never overlapping. */
export function transients(scene: Scene, wanted: readonly SimulatedEvent[]): Planted {
  const { rateHz, samples, device } = scene;
  for (const kind of wanted) choose("event", kind, TRANSIENTS);
  if (rateHz < LOWEST_RATE_HZ)
    throw new UsageError(`rateHz is ${rateHz}, too low to hold events. Choose ${LOWEST_RATE_HZ} or more.`);
  const kinds = SIMULATED_EVENTS.filter((kind) => wanted.includes(kind));
  const annotations = schedule(scene, kinds);
  const sources = kinds.map((kind) => {
    const { site, width, microvolts: peaks, add } = TRANSIENTS[kind];
    const typical = scene.traits(`${kind} size`).uniform(...peaks) * Math.sqrt(device.gain);
    const random = scene.chance(`${kind} sizes`);
    const data = new Float32Array(samples);
    for (const { onsetSeconds, durationSeconds: seconds } of annotations.filter(
      ({ text }) => text === kind,
    )) {
      const microvolts = typical * random.uniform(0.75, 1.25);
      add({ data, rateHz, onsetSeconds, seconds, microvolts }, scene.traits(`${kind} rate`));
    }
    return { data, weightAt: hill(electrodePosition(site), width) };
  });
  return { sources, annotations };
}
