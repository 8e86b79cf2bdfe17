/** What a simulated parcel does at rest: 1/f noise, and bursts of two rhythms that never overlap. */
import { irfft } from "../../signal/fft.js";
import type { Annotation } from "../../signal/recording.js";
import type { SimulatedParcel } from "./meg-parcels.js";
import type { Scene } from "./scene.js";

export interface Scanner {
  gain: number;
  /** The white noise's density, over that of a typical background at 10 Hz. */
  noise: number;
  /** Where its filters let a quarter of the power through. */
  passbandHz: [low: number, high: number];
  /** The amplitude of what is left of the 50 Hz mains. */
  mains: number;
}

export interface MegScene extends Omit<Scene, "condition" | "device"> {
  scanner: Scanner;
}

/** In 1/Hz. It gives the background a standard deviation near 1. */
const DENSITY_AT_10_HZ = 0.022;
const KNEE_HZ = 2;
const RAMP_SECONDS = 0.04;

const RHYTHMS = {
  theta: { rangeHz: [5, 7], burstSeconds: [0.5, 1] },
  alpha: { rangeHz: [8.5, 12], burstSeconds: [0.4, 1] },
  beta: { rangeHz: [17, 25], burstSeconds: [0.25, 0.5] },
};

/** Each region's two rhythms, with the amplitude of a typical burst. */
const REGIONS: Record<SimulatedParcel["region"], Partial<Record<keyof typeof RHYTHMS, number>>> = {
  visual: { alpha: 3.2, beta: 1.8 },
  motor: { alpha: 2.3, beta: 2.6 },
  temporal: { alpha: 2.3, beta: 1.7 },
  parietal: { alpha: 2.8, beta: 2 },
  frontal: { theta: 2.4, beta: 1.8 },
};

function background({ rateHz, samples, scanner, traits, chance }: MegScene, name: string): Float32Array {
  const exponent = traits("slope").uniform(0.8, 1.4) + traits(`slope ${name}`).normal(0, 0.08);
  const [lowHz, highHz] = scanner.passbandHz;
  const length = 2 ** Math.ceil(Math.log2(Math.max(samples, 2)));
  const [real, imaginary] = [new Float64Array(length / 2), new Float64Array(length / 2)];
  const random = chance(`noise ${name}`);
  for (let bin = 1; bin < real.length; bin++) {
    const hz = (bin * rateHz) / length;
    const density =
      DENSITY_AT_10_HZ * ((100 / (hz * hz + KNEE_HZ * KNEE_HZ)) ** (exponent / 2) + scanner.noise);
    const passed = 1 / ((1 + (lowHz / hz) ** 2) * (1 + ((hz / highHz) ** 2) ** 2));
    const std = passed * Math.sqrt((density * rateHz * length) / 4);
    real[bin] = random.normal(0, std);
    imaginary[bin] = random.normal(0, std);
  }
  return new Float32Array(irfft({ real, imaginary }, length).subarray(0, samples));
}

/** Adds a sinusoid that is at half its amplitude when the annotation starts and ends. */
function addBurst(
  data: Float32Array,
  rateHz: number,
  { onsetSeconds, durationSeconds }: Annotation,
  { hz, amplitude, phase }: { hz: number; amplitude: number; phase: number },
): void {
  const [start, stop] = [onsetSeconds - RAMP_SECONDS / 2, onsetSeconds + durationSeconds + RAMP_SECONDS / 2];
  for (let i = Math.ceil(start * rateHz); i < Math.min(data.length, stop * rateHz); i++) {
    const seconds = i / rateHz;
    const ramp = Math.min(1, (seconds - start) / RAMP_SECONDS, (stop - seconds) / RAMP_SECONDS);
    data[i] += amplitude * ramp * Math.sin(2 * Math.PI * hz * seconds + phase);
  }
}

/** One parcel's resting signal before the scanner's gain, and its bursts. */
export function restingParcel(
  scene: MegScene,
  { name, region }: SimulatedParcel,
): { data: Float32Array; annotations: Annotation[] } {
  const { rateHz, samples, traits, chance } = scene;
  const rhythms = Object.entries(REGIONS[region]).map(([band, typical]) => {
    const { rangeHz, burstSeconds } = RHYTHMS[band as keyof typeof RHYTHMS];
    const [person, place] = [traits(band), traits(`${band} ${name}`)];
    const hz = person.uniform(rangeHz[0], rangeHz[1]) * Math.exp(place.normal(0, 0.03));
    const amplitude = typical * Math.exp(person.normal(0, 0.12) + place.normal(0, 0.12));
    return { text: `${band} burst ${name}`, burstSeconds, hz, amplitude };
  });
  const habits = traits("bursts");
  const [pauseSeconds, slowFraction] = [habits.uniform(0.5, 1.1), habits.uniform(0.4, 0.65)];
  const [data, random] = [background(scene, name), chance(`bursts ${name}`)];
  const annotations: Annotation[] = [];
  for (let time = 0; ;) {
    const { text, burstSeconds, hz, amplitude } = rhythms[random.uniform() < slowFraction ? 0 : 1];
    const onsetSeconds = time + pauseSeconds * random.uniform(0.3, 1.7);
    const burst = { onsetSeconds, durationSeconds: random.uniform(burstSeconds[0], burstSeconds[1]), text };
    time = onsetSeconds + burst.durationSeconds;
    if (time > samples / rateHz) return { data, annotations };
    annotations.push(burst);
    addBurst(data, rateHz, burst, {
      hz: hz * Math.exp(random.normal(0, 0.04)),
      amplitude: amplitude * random.uniform(0.75, 1.25),
      phase: random.uniform(0, 2 * Math.PI),
    });
  }
}
