/** A 12-lead ECG as the projections of one moving dipole. It has the look and scale of an ECG, and no pathology. */
import { choose } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { type Annotation, type Channel, type Recording, UNITS } from "../../signal/recording.js";
import { simulatedSamples } from "./length.js";
import { addBump } from "./scene.js";

/** The range of each rhythm's beats per minute. */
const RHYTHMS = { normal: [62, 90], bradycardia: [42, 56], tachycardia: [105, 135] };

/** Times are from the R peak. The dipole is in µV, towards the left, the feet and the front. */
const WAVES = [
  { name: "P", peakSeconds: -0.16, seconds: 0.11, dipole: [70, 90, 20] },
  { name: "Q", peakSeconds: -0.028, seconds: 0.035, dipole: [-90, -30, 130] },
  { name: "R", peakSeconds: 0, seconds: 0.06, dipole: [850, 620, -330] },
  { name: "S", peakSeconds: 0.03, seconds: 0.05, dipole: [-170, -130, -380] },
  { name: "T", peakSeconds: 0.27, seconds: 0.22, dipole: [220, 150, 120] },
];

/** Degrees from the left, towards the front. */
const CHEST_LEADS = { V1: 115, V2: 90, V3: 65, V4: 40, V5: 20, V6: 0 };
/** Electrodes on the chest lie nearer to the heart than those on the limbs. */
const CHEST_GAIN = 1.5;
/** The limb leads as weights of leads I and II (Einthoven and Goldberger). */
const LIMB_LEADS = { I: [1, 0], II: [0, 1], III: [-1, 1], aVR: [-0.5, -0.5], aVL: [1, -0.5], aVF: [-0.5, 1] };
const NOISE_MICROVOLTS = 8;
const BREATH_HZ = 0.25;

export interface EcgSimulationOptions {
  /** Any name or number. It fixes the person: their heart rate, and the size and direction of each wave. */
  subject?: string | number;
  /** `normal` by default. */
  rhythm?: keyof typeof RHYTHMS;
  /** 10 by default. */
  seconds?: number;
  /** 500 by default. */
  rateHz?: number;
  /** Another seed gives another recording of the same person. */
  seed?: number;
}

/** Breathing quickens and slows the heart a little. */
function beatsIn(seconds: number, beatSeconds: number, chance: Random): Annotation[] {
  const beats: Annotation[] = [];
  for (let time = chance.uniform(0, beatSeconds); time < seconds;) {
    beats.push({ onsetSeconds: time, durationSeconds: 0, text: "N" });
    time += beatSeconds * (1 + 0.03 * Math.sin(2 * Math.PI * BREATH_HZ * time) + chance.normal(0, 0.015));
  }
  return beats;
}

/** Simulated 12-lead ECG in µV, with an annotation `N` at each R peak. The same options give the same samples. */
export function simulateEcg(options: EcgSimulationOptions = {}): Recording {
  const { subject = 0, rhythm = "normal", seconds = 10, rateHz = 500, seed = 0 } = options;
  const [slowest, fastest] = choose("rhythm", rhythm, RHYTHMS);
  const samples = simulatedSamples(seconds, rateHz);
  const [traits, chance] = [new Random("heart", String(subject)), new Random(seed, String(subject), rhythm)];
  const beatSeconds = 60 / traits.uniform(slowest, fastest);
  const annotations = beatsIn(seconds, beatSeconds, chance);
  const waves = WAVES.map((wave) => ({
    ...wave,
    // The QT interval goes with the root of the time between beats (Bazett).
    peakSeconds: wave.peakSeconds * (wave.name === "T" ? Math.sqrt(beatSeconds) : 1),
    dipole: wave.dipole.map((part) => part * traits.uniform(0.6, 1.4)),
  }));

  function leadAlong(direction: number[]): Float32Array {
    const [wander, phase] = [chance.uniform(10, 60), chance.uniform(0, 2 * Math.PI)];
    const data = chance
      .normals(samples, NOISE_MICROVOLTS)
      .map((noise, i) => noise + wander * Math.sin(phase + (2 * Math.PI * BREATH_HZ * i) / rateHz));
    for (const { peakSeconds, seconds: width, dipole } of waves) {
      const height = dipole.reduce((total, part, axis) => total + part * direction[axis], 0);
      for (const beat of annotations)
        addBump(data, rateHz, beat.onsetSeconds + peakSeconds - width / 2, width, height);
    }
    return data;
  }

  const channel = (name: string, data: Float32Array): Channel => ({
    name,
    kind: "ecg",
    unit: UNITS.voltage,
    rateHz,
    samples,
    data,
  });
  const [first, second] = [leadAlong([1, 0, 0]), leadAlong([0.5, Math.sqrt(0.75), 0])];
  const limbs = Object.entries(LIMB_LEADS).map(([name, [a, b]]) =>
    channel(
      name,
      first.map((value, i) => a * value + b * second[i]),
    ),
  );
  const chest = Object.entries(CHEST_LEADS).map(([name, degrees]) => {
    const angle = (degrees * Math.PI) / 180;
    return channel(name, leadAlong([CHEST_GAIN * Math.cos(angle), 0, CHEST_GAIN * Math.sin(angle)]));
  });
  return {
    channels: [...limbs, ...chest],
    annotations,
    gaps: [],
    notes: [],
    origin: "simulated",
    subject: `simulated/${subject}`,
  };
}
