/** A face task in the manner of Wakeman and Henson's, with responses of our own invention. */
import type { Annotation } from "../../signal/recording.js";
import type { SimulatedParcel } from "./meg-parcels.js";
import type { MegScene } from "./meg-rest.js";
import { addBump } from "./scene.js";

const IMAGES = ["famous", "unfamiliar", "scrambled"];
export const EVOKED_CLASSES: readonly string[] = [...IMAGES, "button"];

interface Wave {
  after: readonly string[];
  peakSeconds: number;
  /** From its start to its end. */
  seconds: number;
  heights: Partial<Record<SimulatedParcel["region"], number>>;
}

/** Any image, a face, a known face, and the press. */
const WAVES: readonly Wave[] = [
  { after: IMAGES, peakSeconds: 0.1, seconds: 0.08, heights: { visual: 2.5, parietal: 0.8 } },
  {
    after: ["famous", "unfamiliar"],
    peakSeconds: 0.17,
    seconds: 0.09,
    heights: { temporal: -1.8, visual: -0.8 },
  },
  { after: ["famous"], peakSeconds: 0.26, seconds: 0.12, heights: { temporal: 0.8, frontal: 0.6 } },
  { after: ["button"], peakSeconds: 0.09, seconds: 0.14, heights: { motor: 2 } },
];

/** Rounds of the three images in random order, one of which is answered, so that the four classes are balanced. */
export function faceEvents({ rateHz, samples, chance }: MegScene): Annotation[] {
  const random = chance("events");
  const events: Annotation[] = [];
  for (let time = 0.5; ;) {
    const round = random.shuffled(IMAGES);
    round.splice(1 + random.integer(IMAGES.length), 0, "button");
    const timed = round.map((text) => {
      const onsetSeconds = Math.round(time * rateHz) / rateHz;
      time += random.uniform(0.6, 0.9);
      return { onsetSeconds, durationSeconds: 0, text };
    });
    if (time > samples / rateHz) return events;
    events.push(...timed);
  }
}

/** Adds a parcel's responses. Their delay and size are the subject's own, and vary from trial to trial. */
export function addResponses(
  data: Float32Array,
  { rateHz, traits, chance }: MegScene,
  { name, region }: SimulatedParcel,
  events: readonly Annotation[],
): void {
  WAVES.forEach(({ after, peakSeconds, seconds, heights }, wave) => {
    const height = (heights[region] ?? 0) * traits(`wave ${wave} ${name}`).normal(1, 0.4);
    const delaySeconds = peakSeconds - seconds / 2 + traits(`wave ${wave}`).uniform(-0.015, 0.015);
    const trial = chance(`wave ${wave}`);
    for (const { onsetSeconds, text } of events) {
      if (!after.includes(text)) continue;
      const start = onsetSeconds + delaySeconds + trial.uniform(-0.01, 0.01);
      addBump(data, rateHz, start, seconds, height * trial.uniform(0.5, 1.5));
    }
  });
}
