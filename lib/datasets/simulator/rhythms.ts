import { electrodePosition } from "../../signal/electrodes.js";
import { butterworth, filterZeroPhase } from "../../signal/filters.js";
import type { Annotation } from "../../signal/recording.js";
import { hill } from "./scalp.js";
import { addBump, CONDITIONS, type Planted, randomEvents, type Scene } from "./scene.js";

interface Rhythm {
  band: "theta" | "alpha" | "mu" | "beta";
  /** The electrode above it. */
  site: string;
  /** Of its hill on the scalp, in head radii. */
  width: number;
  /** The peak of a typical burst. */
  microvolts: number;
  /** The cue during which it weakens. */
  quietedBy?: string;
}

const RHYTHMS: readonly Rhythm[] = [
  { band: "alpha", site: "O1", width: 0.6, microvolts: 12 },
  { band: "alpha", site: "O2", width: 0.6, microvolts: 14 },
  { band: "alpha", site: "Pz", width: 0.8, microvolts: 8 },
  { band: "alpha", site: "Fz", width: 0.9, microvolts: 7 },
  { band: "mu", site: "C3", width: 0.4, microvolts: 6, quietedBy: "right-fist" },
  { band: "mu", site: "C4", width: 0.4, microvolts: 6, quietedBy: "left-fist" },
  { band: "theta", site: "Fz", width: 0.8, microvolts: 5 },
  { band: "beta", site: "Cz", width: 1, microvolts: 4 },
];

const BANDS = {
  theta: { rangeHz: [5.5, 7], lineWidthHz: 1.2, burstSeconds: [0.6, 1.6], pauseSeconds: 1.5 },
  alpha: { rangeHz: [9, 11.5], lineWidthHz: 0.7, burstSeconds: [0.7, 2.5], pauseSeconds: 0.5 },
  mu: { rangeHz: [9.5, 12], lineWidthHz: 0.8, burstSeconds: [0.7, 2], pauseSeconds: 0.5 },
  beta: { rangeHz: [17, 23], lineWidthHz: 3, burstSeconds: [0.2, 0.6], pauseSeconds: 0.5 },
};

/** The amplitude between bursts, as a fraction of a typical peak. */
const FLOOR = 0.2;

function plantRhythm(scene: Scene, rhythm: Rhythm, cues: readonly Annotation[]): Planted {
  const { rateHz, samples } = scene;
  const { band, site } = rhythm;
  const { rangeHz, lineWidthHz, burstSeconds, pauseSeconds } = BANDS[band];
  const text = `${band} burst ${site}`;
  const [traits, random] = [scene.traits(band), scene.chance(text)];
  const frequencyHz = traits.uniform(rangeHz[0], rangeHz[1]);
  if (frequencyHz >= rateHz / 2) return { sources: [], annotations: [] };
  const conditionGain = band === "alpha" || band === "theta" ? CONDITIONS[scene.condition][band] : 1;
  const strength = Math.exp(
    traits.normal(0, 0.3) + scene.traits(text).normal(0, 0.15) + random.normal(0, 0.12),
  );
  const microvolts = rhythm.microvolts * scene.device.gain * conditionGain * strength;

  const annotations = randomEvents(scene, text, pauseSeconds, burstSeconds);
  const data = new Float32Array(samples).fill(FLOOR);
  for (const burst of annotations)
    addBump(data, rateHz, burst.onsetSeconds, burst.durationSeconds, random.uniform(0.4, 1.3));
  const damping = new Float32Array(samples).fill(1);
  for (const cue of cues) {
    if (cue.text === rhythm.quietedBy) addBump(damping, rateHz, cue.onsetSeconds, cue.durationSeconds, -0.9);
  }
  // A phase that wanders like this gives a peak `lineWidthHz` wide at half its height.
  const wander = Math.sqrt((2 * Math.PI * lineWidthHz) / rateHz);
  let phase = random.uniform(0, 2 * Math.PI);
  for (let i = 0; i < samples; i++) {
    phase += (2 * Math.PI * frequencyHz) / rateHz + random.normal(0, wander);
    data[i] *= microvolts * damping[i] * Math.sin(phase);
  }
  // The wandering also leaves a broad skirt, which would show above the 45 Hz edge of a cleaned recording.
  const highHz = 1.7 * frequencyHz;
  const smooth =
    highHz < rateHz / 2 ? filterZeroPhase(butterworth({ order: 4, rateHz, highHz }), data) : data;
  return { sources: [{ data: smooth, weightAt: hill(electrodePosition(site), rhythm.width) }], annotations };
}

/** Theta, alpha, mu and beta rhythms that come in bursts, at the subject's own frequencies and strengths. */
export function rhythms(scene: Scene, cues: readonly Annotation[]): Planted[] {
  return RHYTHMS.map((rhythm) => plantRhythm(scene, rhythm, cues));
}
