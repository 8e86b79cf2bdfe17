/** The plain generator to beat: a Gaussian autoregressive model of each channel. It has a spectrum, but no bursts. */
import { moments } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { simulatedSamples } from "../datasets/simulator/length.js";
import { checkCount } from "../signal/checks.js";
import type { Channel, ChannelInfo, Recording } from "../signal/recording.js";
import { checkedChannels, dot, nameOf } from "./series.js";

export interface AutoregressiveChannel extends Omit<ChannelInfo, "samples"> {
  mean: number;
  /** Of the signal, in its unit squared. */
  variance: number;
  /** At lags 1 to the order. They fix the model's coefficients, and keep it stable by lying within ±1. */
  partialCorrelations: number[];
}

/** Plain data, which survives JSON. */
export interface AutoregressiveModel {
  subject?: string;
  channels: AutoregressiveChannel[];
}

/** Burg's method: each step takes the coefficient that leaves the least forward and backward error. */
function burg(centred: Float64Array, order: number): number[] {
  let [forward, backward] = [centred.slice(), centred.slice()];
  const partials: number[] = [];
  while (partials.length < order) {
    [forward, backward] = [forward.subarray(1), backward.subarray(0, -1)];
    const partial = (2 * dot(forward, backward)) / (dot(forward, forward) + dot(backward, backward)) || 0;
    for (let t = 0; t < forward.length; t++) {
      const error = forward[t];
      forward[t] -= partial * backward[t];
      backward[t] -= partial * error;
    }
    partials.push(partial);
  }
  return partials;
}

/** Fits each channel of one subject's recording by Burg's method. The default `order`, 80, is MEG-GPT's context. */
export function fitAutoregression(
  recording: Recording,
  { order = 80 }: { order?: number } = {},
): AutoregressiveModel {
  checkCount("order", order);
  const channels = checkedChannels(recording).map(({ name, kind, unit, rateHz, data }) => {
    if (data.length <= 2 * order) {
      throw new InputError(
        `Order ${order} needs over ${2 * order} samples, but ${nameOf(recording)} has ${data.length}. Choose a lower order.`,
      );
    }
    const { mean, std } = moments(data);
    const centred = new Float64Array(data).map((value) => value - mean);
    return {
      name,
      kind,
      unit,
      rateHz,
      mean,
      variance: std ** 2,
      partialCorrelations: burg(centred, order),
    };
  });
  return { subject: recording.subject, channels };
}

/** The order grows with the samples at hand (Levinson's recursion), so the series is stationary from its start. */
function simulateChannel(model: AutoregressiveChannel, samples: number, random: Random): Channel {
  const { mean, variance, partialCorrelations, ...info } = model;
  const x = new Float64Array(samples);
  let [coefficients, innovation] = [new Float64Array(0), Math.sqrt(variance)];
  for (let t = 0; t < samples; t++) {
    let value = random.normal(0, innovation);
    for (let lag = 0; lag < coefficients.length; lag++) value += coefficients[lag] * x[t - 1 - lag];
    x[t] = value;
    if (t >= partialCorrelations.length) continue;
    const partial = partialCorrelations[t];
    coefficients = Float64Array.of(
      ...coefficients.map((own, i, all) => own - partial * all[t - 1 - i]),
      partial,
    );
    innovation *= Math.sqrt(Math.max(0, 1 - partial ** 2));
  }
  return { ...info, samples, data: new Float32Array(x.map((value) => value + mean)) };
}

/** A new recording in the fitted one's units, with independent channels. Subjects get different noise from one seed. */
export function simulateAutoregression(
  { subject, channels }: AutoregressiveModel,
  { seconds, seed = 0 }: { seconds: number; seed?: number },
): Recording {
  return {
    channels: channels.map((channel, i) => {
      const random = new Random(seed, "autoregression", subject ?? "", i);
      return simulateChannel(channel, simulatedSamples(seconds, channel.rateHz), random);
    }),
    annotations: [],
    gaps: [],
    notes: [],
    subject,
    origin: "simulated by an autoregressive model",
  };
}
