/** The plain features beside which every network is shown. Each feeds a logistic regression. */
import { mean, range } from "../base/arrays.js";
import { bandPower, BANDS } from "../signal/bands.js";
import { welch } from "../signal/spectra.js";
import type { ModelDefinition } from "./definition.js";
import type { WindowShape } from "./examples.js";

const SLOW_SECONDS = 2;
const SLOW_RATE_HZ = 8;

function logBandPowers(channels: Float32Array[], { rateHz }: WindowShape): number[] {
  return channels.flatMap((samples) => {
    const spectrum = welch(samples, { rateHz });
    return BANDS.map((band) => Math.log(bandPower(spectrum, band) + 1e-12));
  });
}

export const bandPowerModel: ModelDefinition = {
  name: "band-power",
  summary: "each channel's log power in five bands, then logistic regression",
  features: logBandPowers,
};

/** Blind to a window's overall amplitude, as are the networks that normalise their input. */
export const relativeBandPowerModel: ModelDefinition = {
  name: "relative-band-power",
  summary: "the same with the window's overall power taken out",
  features(channels, shape) {
    const powers = logBandPowers(channels, shape);
    const level = Math.log(mean(powers.map(Math.exp)));
    return powers.map((power) => power - level);
  },
};

export const slowWaveformModel: ModelDefinition = {
  name: "slow-waveform",
  summary: "the first 2 s of the waveform below 4 Hz, then logistic regression",
  preprocessing: { bandHz: [0.3, 4] },
  inverseRegularization: 0.01,
  features(channels, { rateHz, samples }) {
    const stride = rateHz / SLOW_RATE_HZ;
    const picks = range(Math.ceil(Math.min(samples, SLOW_SECONDS * rateHz) / stride)).map((i) =>
      Math.floor(i * stride),
    );
    return channels.flatMap((channel) => picks.map((sample) => channel[sample]));
  },
};

export const spectrumModel: ModelDefinition = {
  name: "spectrum",
  summary: "each channel's log spectrum in steps of 0.5 Hz, then logistic regression",
  inverseRegularization: 0.01,
  features: (channels, { rateHz }) =>
    channels.flatMap((samples) => {
      const { frequenciesHz, power } = welch(samples, { rateHz });
      return Array.from(power, (density) => Math.log(density + 1e-12)).filter(
        (_, i) => frequenciesHz[i] >= 0.5 && frequenciesHz[i] <= 45,
      );
    }),
};
