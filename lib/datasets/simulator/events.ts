import { range } from "../../base/arrays.js";
import { electrodePosition } from "../../signal/electrodes.js";
import type { Annotation } from "../../signal/recording.js";
import { hill, type Source } from "./scalp.js";
import { addBump, CONDITIONS, type Planted, randomEvents, type Scene } from "./scene.js";

const TRIAL_SECONDS = 4.1;
const STIMULUS_SECONDS = 0.8;
const FLICKER = { ratesHz: [0, 13, 17, 21], trialSeconds: 5, pauseSeconds: 1 };

/** Rest and an imagined fist take turns. Each pair of trials has one left and one right. */
function fistCues(scene: Scene): Annotation[] {
  const periods = Math.floor(scene.samples / scene.rateHz / TRIAL_SECONDS);
  return range(periods).map((i) => {
    const pair = scene.chance(`pair ${i >> 2}`).shuffled(["left-fist", "right-fist"]);
    const text = i % 2 === 0 ? "rest" : pair[(i >> 1) % 2];
    return { onsetSeconds: i * TRIAL_SECONDS, durationSeconds: TRIAL_SECONDS, text };
  });
}

/** One stimulus in every six is a target. */
function oddballCues(scene: Scene): Annotation[] {
  const random = scene.chance("stimuli");
  return range(Math.max(0, Math.floor(scene.samples / scene.rateHz / STIMULUS_SECONDS) - 2)).map((i) => ({
    onsetSeconds: (i + 1) * STIMULUS_SECONDS + random.uniform(0, 0.1),
    durationSeconds: 0,
    text: scene.chance(`block ${Math.floor(i / 6)}`).integer(6) === i % 6 ? "target" : "non-target",
  }));
}

/** Blocks of four trials: rest and each light once. The visual cortex follows a light at its rate and at twice that. */
function flicker(scene: Scene): Planted {
  const { rateHz, samples, device } = scene;
  const { ratesHz, trialSeconds, pauseSeconds } = FLICKER;
  const microvolts = scene.traits("flicker").uniform(1.5, 4) * device.gain;
  const data = new Float32Array(samples);
  const annotations = range(Math.floor(samples / rateHz / (pauseSeconds + trialSeconds))).map((trial) => {
    const flickerHz = scene.chance(`lights ${trial >> 2}`).shuffled(ratesHz)[trial % 4];
    const onsetSeconds = pauseSeconds + trial * (pauseSeconds + trialSeconds);
    const offset = scene.chance(`phase ${trial}`).uniform(0, 2 * Math.PI);
    const harmonics = [1, 2].filter((harmonic) => flickerHz > 0 && harmonic * flickerHz < rateHz / 2);
    for (let i = Math.ceil(onsetSeconds * rateHz); i < (onsetSeconds + trialSeconds) * rateHz; i++) {
      const phase = offset + (2 * Math.PI * flickerHz * i) / rateHz;
      for (const harmonic of harmonics) data[i] += (microvolts / harmonic) * Math.sin(harmonic * phase);
    }
    return { onsetSeconds, durationSeconds: trialSeconds, text: flickerHz > 0 ? `${flickerHz} Hz` : "rest" };
  });
  return { sources: [{ data, weightAt: hill(electrodePosition("Oz"), 0.6) }], annotations };
}

/** The cues of the condition's task, if it has one, and the responses that they evoke. */
export function task(scene: Scene): Planted {
  if (scene.condition === "imagined-fists") return { sources: [], annotations: fistCues(scene) };
  if (scene.condition === "flicker") return flicker(scene);
  if (scene.condition !== "oddball") return { sources: [], annotations: [] };
  const { rateHz, samples, device } = scene;
  const annotations = oddballCues(scene);
  const traits = scene.traits("P300");
  const [latencySeconds, microvolts] = [traits.uniform(0.3, 0.38), traits.uniform(8, 14)];
  const [n1, p300] = [new Float32Array(samples), new Float32Array(samples)];
  for (const { onsetSeconds, text } of annotations) {
    addBump(n1, rateHz, onsetSeconds + 0.1, 0.1, -4 * device.gain);
    if (text === "target")
      addBump(p300, rateHz, onsetSeconds + latencySeconds - 0.15, 0.3, microvolts * device.gain);
  }
  const sources = [
    { data: n1, weightAt: hill(electrodePosition("Oz"), 0.6) },
    { data: p300, weightAt: hill(electrodePosition("Pz"), 0.8) },
  ];
  return { sources, annotations };
}

/** Slow positive waves over the forehead. */
export function blinks(scene: Scene): Planted {
  if (scene.device.cleaned) return { sources: [], annotations: [] };
  const annotations = randomEvents(scene, "blink", CONDITIONS[scene.condition].blinkSeconds, [0.3, 0.5]);
  const microvolts = scene.traits("blinks").uniform(100, 200) * Math.sqrt(scene.device.gain);
  const random = scene.chance("blinks");
  const data = new Float32Array(scene.samples);
  for (const { onsetSeconds, durationSeconds } of annotations) {
    addBump(data, scene.rateHz, onsetSeconds, durationSeconds, microvolts * random.uniform(0.7, 1.3));
  }
  return { sources: [{ data, weightAt: hill(electrodePosition("Fpz"), 0.55) }], annotations };
}

/** Mains hum, unless the rate is too low to hold it. */
export function mains(scene: Scene): Source[] {
  const { rateHz, samples, device } = scene;
  const { mainsHz } = device;
  if (mainsHz === undefined || mainsHz >= rateHz / 2) return [];
  const random = scene.chance("mains");
  const [microvolts, phase] = [random.uniform(2, 5), random.uniform(0, 2 * Math.PI)];
  const data = new Float32Array(samples).map(
    (_, i) => microvolts * Math.sin(phase + (2 * Math.PI * mainsHz * i) / rateHz),
  );
  return [{ data, weightAt: ([x, y]) => 1 + 0.3 * x - 0.2 * y }];
}
