/** One channel in the manner of the five Bonn sets. The ranges overlap, so that neighbouring sets can be confused. */
import { Random } from "../../base/random.js";
import { butterworth, filterZeroPhase } from "../../signal/filters.js";
import type { Recording } from "../../signal/recording.js";
import type { SimulatedCondition } from "./scene.js";
import { simulateEeg } from "./simulate.js";
import { addShape, SPIKE_AND_WAVE } from "./transients.js";

interface State {
  condition: SimulatedCondition;
  /** The range, over segments, of the gain added to what lies below `SLOW_HZ`. */
  slowing: [number, number];
  /** The ranges, over segments, of the spikes' rate and peak, and how far an interval may stray from the mean one. */
  spikes?: { perSecond: [number, number]; microvolts: [number, number]; jitter: number };
}

const STATES = {
  Z: { condition: "eyes-open", slowing: [0, 0.3] },
  O: { condition: "eyes-closed", slowing: [0, 0.3] },
  N: {
    condition: "eyes-open",
    slowing: [0.3, 1.3],
    spikes: { perSecond: [0.02, 0.25], microvolts: [60, 200], jitter: 0.9 },
  },
  F: {
    condition: "eyes-open",
    slowing: [0.3, 1.3],
    spikes: { perSecond: [0.15, 1], microvolts: [120, 450], jitter: 0.9 },
  },
  S: {
    condition: "rest",
    slowing: [0.3, 1.3],
    spikes: { perSecond: [2.5, 6], microvolts: [250, 1100], jitter: 0.15 },
  },
} satisfies Record<string, State>;
export type EpilepsySet = keyof typeof STATES;

const SLOW_HZ = 5;
const SPIKE_SECONDS = 0.35;
/** From the scalp simulator's amplitude to that of the healthy sets. */
const GAIN = 4;

function addSpikes(
  data: Float32Array,
  rateHz: number,
  spikes: Required<State>["spikes"],
  random: Random,
): void {
  const [interval, peak] = [1 / random.uniform(...spikes.perSecond), random.uniform(...spikes.microvolts)];
  const seconds = Math.min(SPIKE_SECONDS, interval);
  for (let onsetSeconds = random.uniform(0, interval); onsetSeconds < data.length / rateHz;) {
    const microvolts = peak * random.uniform(0.7, 1.3);
    addShape(SPIKE_AND_WAVE, { data, rateHz, onsetSeconds, seconds, microvolts });
    onsetSeconds += interval * (1 + random.uniform(-spikes.jitter, spikes.jitter));
  }
}

/** One channel named `EEG`, in µV and without annotations. `segment` is any name, and seeds it. */
export function simulateEpilepsySegment(options: {
  set: EpilepsySet;
  segment: string;
  seconds: number;
  rateHz: number;
}): Recording {
  const { set, segment, seconds, rateHz } = options;
  const { condition, slowing, spikes }: State = STATES[set];
  const random = new Random("epilepsy", segment);
  const scalp = simulateEeg({
    subject: segment,
    condition,
    seconds,
    rateHz,
    electrodes: ["O2"],
    device: "eegmat",
  });
  const [channel] = scalp.channels;
  const slow = filterZeroPhase(butterworth({ order: 2, rateHz, highHz: SLOW_HZ }), channel.data);
  const [gain, slowGain] = [GAIN * Math.exp(random.normal(0, 0.2)), random.uniform(...slowing)];
  const sum = channel.data.map((value, i) => gain * (value + slowGain * slow[i]));
  if (spikes) addSpikes(sum, rateHz, spikes, random);
  // The band of the real segments. It also takes off the offset that a train of spikes brings.
  const data = filterZeroPhase(butterworth({ order: 2, rateHz, lowHz: 0.53, highHz: 40 }), sum);
  return { ...scalp, channels: [{ ...channel, name: "EEG", data }], annotations: [] };
}
