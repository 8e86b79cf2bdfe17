/** What a tokenization method provides. `Tokenizer` adds the rest: preprocessing, files, bits and checks. */
import type { NdArray } from "../base/ndarray.js";
import type { Arrays } from "../engine/session.js";
import type { Tensor, Tensors } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import type { StreamLayout } from "../io/token-file.js";
import type { Framing } from "../signal/frames.js";
import type { RecordingHeader } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import type { FitContext, Fitted } from "../training/fit.js";
import type { PatchModel } from "./patch/model.js";
import type { Windows } from "../training/windows.js";
import type { CommonSettings, Configurable } from "../training/settings.js";

/** Named arrays. The first axis of each runs over channels or groups of them, and the second over time. */
export type Streams = Record<string, NdArray>;

/** A frozen tokenizer inside a masked model's training step, where it gives the targets. */
export interface Teacher {
  weights: Weights;
  /** The size of each codebook. */
  vocabularies: number[];
  /** What it needs in the batch besides the patches and their rows. */
  inputs?(windows: Windows): Arrays;
  /** `ids` has those of each patch in turn. */
  encode(batch: Tensors): { ids: Tensor };
}

/** How ids become z-scores: a sample is `offset` plus, for each tap, that tap's value for the id that lies under it. */
export interface SampleDecoder {
  /** [tap][id] */
  taps: ArrayLike<number>[];
  /** How many taps lie before the sample's own. */
  before: number;
  offset: number;
  /** Neither encoder nor decoder looks across the edge of a window. Windows start anew after a gap. */
  windowSamples: number;
}

/** Encodes a signal that is still arriving, to the `ids` [channel, patch, id] that it would get in one piece. */
export interface Streaming {
  /** From a patch's first sample to its ids, at most. */
  delaySamples: number;
  push(channels: readonly ArrayLike<number>[]): Promise<NdArray>;
  end(): Promise<NdArray>;
}

/** An encoder with nothing around it, for export. */
export interface Standalone {
  /** Of one example, and what that must hold. */
  shape: number[];
  input: string;
  /** From `signal` [1, ...shape] to its part of each stream, with the same first axis. */
  encode(batch: Tensors): Tensors;
}

/** One window as the encoder sees it, for looking at activations. */
export interface NetworkWindow {
  /** Indices into the signal's channels. */
  channels: number[];
  /** In samples. */
  start: number;
  stop: number;
  inputs: Arrays;
  /** Encodes and decodes `inputs`, and taps what it meets on the way. */
  forward(batch: Tensors): void;
}

/** A trained model at work. It only ever sees preprocessed signal: one rate, one length, no missing samples. */
export interface Codec {
  /** The network, for methods that have one over patches. */
  network?: PatchModel;
  teacher?: Teacher;
  /** For methods with a token for each sample. */
  sampleDecoder?: SampleDecoder;
  /** How many samples one step along the second axis of `ids` stands for. */
  samplesPerToken: number;
  /** The fewest samples that it can encode. */
  minimumSamples: number;
  /** How many steps a segment without gaps becomes, where that is not one for each `samplesPerToken` begun. */
  tokensIn?(samples: number): number;
  /** Whether the last step of a segment takes what is left of it, rather than a further step being begun. */
  squeezes?: boolean;
  /** For methods with codebooks: the vector that one step's ids stand for. */
  vectorOf?(ids: number[]): ArrayLike<number>;
  /** Whether the first ids of each step decode alone. `ids` then has a list of vocabularies, and `encode` is told how many to give. */
  progressive?: boolean;
  stream?(channels: number, count: number): Streaming;
  /** For a signal with these channels. */
  standalone?(signal: RecordingHeader): Standalone;
  /** For methods with a network: the window that gives this sample of this channel its ids, if any does. */
  windowAt?(signal: RecordingSource, channel: number, sample: number): NetworkWindow | undefined;
  /** The streams that a signal of this shape becomes. */
  layout(signal: RecordingHeader): Record<string, StreamLayout>;
  /** Pieces of the streams in order of time, so that a long signal never has to be in memory whole. */
  encode(signal: RecordingSource, count?: number): Iterable<Streams> | AsyncIterable<Streams>;
  /** For a method whose decoder has changed since tokens were first stored. New tokens carry it, and `decode` gets it back. */
  revision?: number;
  /** The samples of each channel, in its unit. */
  decode(
    streams: Streams,
    signal: RecordingHeader,
    revision?: number,
  ): Float32Array[] | Promise<Float32Array[]>;
  /** For a method that splits the signal into bands: the samples of each band, channel by channel. They sum to what `decode` gives. */
  bands?: { names: string[]; decode(streams: Streams, signal: RecordingHeader): Promise<Float32Array[][]> };
  /** For amplitudes whose first and last level also stand for all that lies beyond, and what to tell a user who meets them often. */
  clips?: {
    /** Such as `power tokens`. */
    name: string;
    levels: number;
    levelsIn(piece: Streams): NdArray["data"];
    advice(side: "low" | "high"): string;
  };
  /** For a method that keeps no phase, and whose `decode` therefore refuses: the magnitude [channel, frame, bin] that it gives instead. */
  spectrogram?: Framing & {
    decode(streams: Streams, signal: RecordingHeader): Promise<NdArray<Float32Array>>;
  };
}

export interface Method<Settings extends CommonSettings = CommonSettings> extends Configurable<Settings> {
  name: string;
  fit(settings: Settings, context: FitContext): Fitted | Promise<Fitted>;
  open(settings: Settings, tensors: Record<string, NdArray>): Codec;
}
