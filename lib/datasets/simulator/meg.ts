import { choose } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { ARBITRARY_UNIT } from "../../io/units.js";
import type { Annotation, Channel, Recording } from "../../signal/recording.js";
import { simulatedSamples } from "./length.js";
import { addResponses, faceEvents } from "./meg-evoked.js";
import { simulatedParcels } from "./meg-parcels.js";
import { type MegScene, restingParcel, type Scanner } from "./meg-rest.js";

const RATE_HZ = 250;
const MAINS_HZ = 50;

const SCANNERS: Record<string, Scanner> = {
  standard: { gain: 1, noise: 0.05, passbandHz: [0.5, 80], mains: 0 },
  noisy: { gain: 2.5, noise: 0.4, passbandHz: [0.2, 120], mains: 0.3 },
  narrow: { gain: 0.6, noise: 0.05, passbandHz: [1, 45], mains: 0 },
};

const CONDITIONS = { rest: (): Annotation[] => [], faces: faceEvents };

export interface MegSimulationOptions {
  /** Any name or number. It fixes the person: their 1/f slope, rhythms, burst rates and evoked responses. */
  subject?: string | number;
  /** `rest` by default. `faces` adds the events `famous`, `unfamiliar`, `scrambled` and `button`. */
  condition?: "rest" | "faces";
  /** 60 by default. */
  seconds?: number;
  /** How many, from 1 to 52 (the default). `simulatedParcels` says which they are. */
  parcels?: number;
  /** `standard` by default. */
  scanner?: "standard" | "noisy" | "narrow";
  /** Another seed gives another run of the same person. */
  seed?: number;
}

function throughScanner(data: Float32Array, { scanner, chance }: MegScene, name: string): Float32Array {
  const phase = chance(`mains ${name}`).uniform(0, 2 * Math.PI);
  const hum = (i: number): number =>
    scanner.mains && scanner.mains * Math.sin((2 * Math.PI * MAINS_HZ * i) / RATE_HZ + phase);
  return data.map((value, i) => scanner.gain * (value + hum(i)));
}

/**
 * Simulated MEG parcel time courses at 250 Hz, with every burst and event as an annotation. The same options give the
 * same samples, and a parcel's samples do not depend on how many are asked for.
 */
export function simulateMeg(options: MegSimulationOptions = {}): Recording {
  const { subject = 0, condition = "rest", seconds = 60, scanner = "standard", seed = 0 } = options;
  const samples = simulatedSamples(seconds, RATE_HZ);
  const scene: MegScene = {
    rateHz: RATE_HZ,
    samples,
    scanner: choose("scanner", scanner, SCANNERS),
    traits: (part) => new Random("meg traits", String(subject), part),
    chance: (part) => new Random(seed, "meg", String(subject), condition, part),
  };
  const events = choose<typeof faceEvents>("condition", condition, CONDITIONS)(scene);
  const parcels = simulatedParcels(options.parcels).map((parcel) => {
    const { data, annotations } = restingParcel(scene, parcel);
    addResponses(data, scene, parcel, events);
    const info = {
      name: parcel.name,
      kind: "parcel",
      unit: ARBITRARY_UNIT,
      rateHz: RATE_HZ,
      samples,
    } as const;
    const channel: Channel = { ...info, data: throughScanner(data, scene, parcel.name) };
    return { channel, annotations };
  });
  return {
    channels: parcels.map(({ channel }) => channel),
    annotations: [...events, ...parcels.flatMap(({ annotations }) => annotations)].sort(
      (a, b) => a.onsetSeconds - b.onsetSeconds,
    ),
    gaps: [],
    notes: [],
    origin: "simulated",
    subject: `simulated/${subject}`,
  };
}
