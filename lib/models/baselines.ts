/** The plain features beside which every network is shown. Each feeds a logistic regression. */
import { mean, range } from "../base/arrays.js";
import { bandPower, BANDS } from "../signal/bands.js";
import { welch } from "../signal/spectra.js";
import { channelOf, preprocessingIn, type Example, type Examples } from "./examples.js";

export interface Baseline {
  bandHz: [number, number];
  /** The regression's C. */
  strength: number;
  features(examples: Examples, example: Example): number[];
}

const SLOW_SECONDS = 2;
const SLOW_RATE_HZ = 8;

function logBandPowers(examples: Examples, example: Example): number[] {
  return examples.channels.flatMap((_, channel) => {
    const spectrum = welch(channelOf(examples, example, channel), {
      rateHz: preprocessingIn(examples).rateHz,
    });
    return BANDS.map((band) => Math.log(bandPower(spectrum, band) + 1e-12));
  });
}

export const BASELINES: Record<string, Baseline> = {
  "band-power": { bandHz: [0.5, 45], strength: 1, features: logBandPowers },

  /** Blind to a window's overall amplitude, as are the networks that normalise their input. */
  "relative-band-power": {
    bandHz: [0.5, 45],
    strength: 1,
    features(examples, example) {
      const powers = logBandPowers(examples, example);
      const level = Math.log(mean(powers.map(Math.exp)));
      return powers.map((power) => power - level);
    },
  },

  "slow-waveform": {
    bandHz: [0.3, 4],
    strength: 0.01,
    features(examples, example) {
      const { rateHz } = preprocessingIn(examples);
      const stride = rateHz / SLOW_RATE_HZ;
      const picks = range(Math.ceil(Math.min(examples.samples, SLOW_SECONDS * rateHz) / stride)).map((i) =>
        Math.floor(i * stride),
      );
      return examples.channels.flatMap((_, channel) =>
        picks.map((sample) => channelOf(examples, example, channel)[sample]),
      );
    },
  },
};
