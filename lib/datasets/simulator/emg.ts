/** Needle EMG of a steady contraction: motor units that each repeat one potential at a nearly even rate. */
import { choose } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { type Recording, UNITS } from "../../signal/recording.js";
import { simulatedSamples } from "./length.js";
import { addBump } from "./scene.js";

/** Myopathy recruits many small, brief units. Neuropathy leaves few, which are large, long and fire fast. */
const MUSCLES = {
  healthy: { units: 6, microvolts: 450, potentialSeconds: 0.01, firingHz: 10 },
  myopathy: { units: 14, microvolts: 350, potentialSeconds: 0.004, firingHz: 14 },
  neuropathy: { units: 3, microvolts: 2400, potentialSeconds: 0.014, firingHz: 18 },
};
/** The heights of a potential's three phases, which sum to nothing. Each overlaps half of the next. */
const PHASES = [0.45, -1, 0.55];
const NOISE_MICROVOLTS = 12;

export interface EmgSimulationOptions {
  /** Any name or number. It fixes the person: the size, length and rate of each motor unit. */
  subject?: string | number;
  /** `healthy` by default. */
  condition?: keyof typeof MUSCLES;
  /** 10 by default. */
  seconds?: number;
  /** 4000 by default. */
  rateHz?: number;
  /** Another seed gives another recording of the same person. */
  seed?: number;
}

/** One channel of simulated needle EMG in µV. The same options give the same samples. */
export function simulateEmg(options: EmgSimulationOptions = {}): Recording {
  const { subject = 0, condition = "healthy", seconds = 10, rateHz = 4000, seed = 0 } = options;
  const muscle = choose("condition", condition, MUSCLES);
  const samples = simulatedSamples(seconds, rateHz);
  const [traits, chance] = [
    new Random("muscle", String(subject)),
    new Random(seed, String(subject), condition),
  ];
  const data = chance.normals(samples, NOISE_MICROVOLTS);
  for (let unit = 0; unit < muscle.units; unit++) {
    const microvolts = muscle.microvolts * traits.uniform(0.3, 1.5);
    const phaseSeconds = (muscle.potentialSeconds / 2) * traits.uniform(0.7, 1.3);
    const pause = 1 / (muscle.firingHz * traits.uniform(0.7, 1.3));
    for (let time = chance.uniform(0, pause); time < seconds; time += pause * chance.uniform(0.75, 1.25)) {
      PHASES.forEach((height, i) =>
        addBump(data, rateHz, time + (i * phaseSeconds) / 2, phaseSeconds, height * microvolts),
      );
    }
  }
  return {
    channels: [{ name: "EMG", kind: "emg", unit: UNITS.voltage, rateHz, samples, data }],
    annotations: [],
    gaps: [],
    notes: [],
    origin: "simulated",
    subject: `simulated/${subject}`,
  };
}
