import { irfft } from "../../signal/fft.js";
import { capPoints, hill, type Position, type Source } from "./scalp.js";
import type { Scene } from "./scene.js";

const PATCHES = 16;
const PATCH_WIDTH = 0.62;
/** In µV²/Hz. Subjects' slopes pivot about this frequency. */
const DENSITY_AT_5_HZ = 3.3;
/** Below this the spectrum levels off. */
const KNEE_HZ = 0.3;
/** The fraction of the background's power that belongs to one electrode alone. */
const LOCAL_FRACTION = 0.07;

/** The power that passes eegmat's filters: gentle edges at 0.5 and 45 Hz, and next to nothing past 48 Hz. */
function cleanedResponse(hz: number): number {
  return 1 / ((1 + (0.5 / hz) ** 4) * (1 + (hz / 45) ** 4) * (1 + (hz / 48) ** 40)) ** 2;
}

/** A maker of independent noises, each with the subject's 1/f spectrum. */
function noiseMaker(scene: Scene): (name: string) => Float64Array {
  const { rateHz, samples, device } = scene;
  const traits = scene.traits("background");
  const exponent = traits.uniform(1.2, 1.55);
  const level = DENSITY_AT_5_HZ * (device.gain * Math.exp(traits.normal(0, 0.15))) ** 2;
  const length = 2 ** Math.ceil(Math.log2(Math.max(samples, 2)));
  const stds = Float64Array.from({ length: length / 2 + 1 }, (_, bin) => {
    const hz = (bin * rateHz) / length;
    const density =
      level * (5 / Math.hypot(hz, KNEE_HZ)) ** exponent * (device.cleaned ? cleanedResponse(hz) : 1);
    return bin === 0 || density < 1e-9 ? 0 : Math.sqrt((density * rateHz * length) / 4);
  });
  return (name) => {
    const random = scene.chance(`noise ${name}`);
    const draw = (): Float64Array => stds.map((std) => std && random.normal(0, std));
    return irfft({ real: draw(), imaginary: draw() }, length).subarray(0, samples);
  };
}

/**
 * The 1/f background: overlapping patches of cortex, a part common to the whole head that is strongest far from
 * the ears (the reference), and a part of each electrode's own. Together they give every electrode the same power.
 */
export function background(scene: Scene): { shared: Source[]; local(electrode: string): Source } {
  const noise = noiseMaker(scene);
  const traits = scene.traits("patches");
  const hills = capPoints(PATCHES).map((centre) => hill(centre, PATCH_WIDTH * traits.uniform(0.85, 1.15)));
  const common = ([, , z]: Position): number => 0.38 + 0.3 * z;
  const patchScale = (position: Position): number =>
    Math.sqrt(1 - LOCAL_FRACTION - common(position) ** 2) /
    Math.hypot(...hills.map((height) => height(position)));
  const patches = hills.map((height, i) => ({
    data: noise(`patch ${i}`),
    weightAt: (position: Position) => height(position) * patchScale(position),
  }));
  return {
    shared: [...patches, { data: noise("common"), weightAt: common }],
    local: (electrode) => ({ data: noise(electrode), weightAt: () => Math.sqrt(LOCAL_FRACTION) }),
  };
}
