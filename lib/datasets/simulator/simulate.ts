import { choose, UsageError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { electrodeName, electrodePosition, TEN_TWENTY } from "../../signal/electrodes.js";
import { type Channel, type Recording, UNITS } from "../../signal/recording.js";
import { background } from "./background.js";
import { blinks, mains, task } from "./events.js";
import { simulatedSamples } from "./length.js";
import { rhythms } from "./rhythms.js";
import { mix } from "./scalp.js";
import { CONDITIONS, DEVICES, type Scene, type SimulatedCondition, type SimulatedDevice } from "./scene.js";
import { type SimulatedEvent, transients } from "./transients.js";

export interface SimulationOptions {
  /** Any name or number. It fixes the person: their rhythms' frequencies and strengths, and their 1/f slope. */
  subject?: string | number;
  /** `rest` by default. */
  condition?: SimulatedCondition;
  /** 30 by default. */
  seconds?: number;
  /** 200 by default. */
  rateHz?: number;
  /** Names of the 10-05 system; the 19 of the 10-20 system by default. */
  electrodes?: readonly string[];
  /** Another seed gives another recording of the same person. */
  seed?: number;
  /** `raw` (the default) has blinks and 50 Hz mains. The others imitate the datasets that they are named after. */
  device?: SimulatedDevice;
  /** Kinds of event to plant, at irregular times and never overlapping. They take the place of the device's blinks. */
  events?: readonly SimulatedEvent[];
}

function sceneFor(options: SimulationOptions): Scene {
  const { subject = 0, condition = "rest", seconds = 30, rateHz = 200, seed = 0, device = "raw" } = options;
  choose("condition", condition, CONDITIONS);
  const samples = simulatedSamples(seconds, rateHz);
  return {
    rateHz,
    samples,
    condition,
    device: choose<Scene["device"]>("device", device, DEVICES),
    traits: (part) => new Random("traits", String(subject), part),
    chance: (part) => new Random(seed, String(subject), condition, part),
  };
}

/**
 * Simulated scalp EEG in µV, with every planted event as an annotation. The same options give the same samples,
 * and an electrode's samples do not depend on which others are asked for.
 */
export function simulateEeg(options: SimulationOptions = {}): Recording {
  const { subject = 0, electrodes = TEN_TWENTY, events = [] } = options;
  if (electrodes.length === 0) throw new UsageError("electrodes is empty. Name at least one, such as Cz.");
  const positions = electrodes.map((name) => electrodePosition(name));
  const scene = sceneFor(options);
  const { rateHz, samples } = scene;
  const cues = task(scene);
  const brief = events.length > 0 ? transients(scene, events) : blinks(scene);
  const planted = [cues, ...rhythms(scene, cues.annotations), brief];
  const { shared, local } = background(scene);
  const sources = [...shared, ...planted.flatMap((part) => part.sources), ...mains(scene)];
  const channels = electrodes.map((name, i): Channel => {
    const data = mix([...sources, local(electrodeName(name) ?? name)], positions[i], samples);
    return { name, kind: "eeg", unit: UNITS.voltage, rateHz, samples, data };
  });
  const annotations = planted
    .flatMap((part) => part.annotations)
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  return { channels, annotations, gaps: [], notes: [], origin: "simulated", subject: `simulated/${subject}` };
}
