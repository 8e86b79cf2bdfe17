/** Looking inside a trained tokenizer while it encodes and decodes real signal. */
import { choose, UsageError } from "../base/errors.js";
import type { Arrays } from "../engine/session.js";
import { activations, type ActivationOptions } from "../layers/activations.js";
import { segmentsOf } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { checkLength } from "../training/input.js";
import type { EncodeOptions, Tokenizer } from "./tokenizer.js";

export interface TokenizerActivationOptions extends ActivationOptions, Pick<EncodeOptions, "kinds"> {
  /** A channel that the window must hold. Default: the first. */
  channel?: string;
  /** A time that the window must hold, on the clock of the annotations. Default 0. */
  seconds?: number;
}

export interface TokenizerActivations {
  /** The window's channels, in the order in which the network holds them. */
  channels: string[];
  startSeconds: number;
  stopSeconds: number;
  /** By name, in the order in which they are computed. docs/tokenizers.md lists them. */
  activations: Arrays;
}

/** The activations of one of the windows into which `encode` cuts a recording. It takes the recording as it was read. */
export async function tokenizerActivations(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  options: TokenizerActivationOptions = {},
): Promise<TokenizerActivations> {
  const { name, codec, settings } = tokenizer;
  if (!codec.windowAt) throw new UsageError(`${name} has no network whose activations could be shown.`);
  const signal = tokenizer.preprocessSource(recording, options);
  checkLength(signal, codec.minimumSamples, name);
  const { channels } = signal.header;
  const { channel = channels[0].name, seconds = 0 } = options;
  const index = choose("channel", channel, Object.fromEntries(channels.map((own, i) => [own.name, i])));
  const { rateHz } = settings;
  const segment = segmentsOf(signal.header.gaps, channels[0]).findLast((own) => own.onsetSeconds <= seconds);
  // The margin keeps a sample's own time from rounding down to the sample before.
  const sample = segment ? segment.start + Math.floor((seconds - segment.onsetSeconds) * rateHz + 1e-6) : 0;
  const window = segment && sample < segment.stop && codec.windowAt(signal, index, sample);
  if (!window)
    throw new UsageError(
      `No token covers ${seconds} s: it lies in a gap, or outside the encoded signal. Choose another time.`,
    );
  const secondsAt = (at: number): number => segment.onsetSeconds + (at - segment.start) / rateHz;
  return {
    channels: window.channels.map((i) => channels[i].name),
    startSeconds: secondsAt(window.start),
    stopSeconds: secondsAt(window.stop),
    activations: await activations(window.forward, window.inputs, options),
  };
}
