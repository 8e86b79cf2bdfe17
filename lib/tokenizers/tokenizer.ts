import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { sizeOf } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import { slowProgressBar } from "../base/progress.js";
import { isPretrainedModel, readModel, type StoredModel } from "../io/model-file.js";
import {
  arrayTypeOf,
  bitsPerSecond,
  writeTokenPieces,
  type TokenLayout,
  type Tokens,
} from "../io/token-file.js";
import { checkCount } from "../signal/checks.js";
import { appliedPreprocessing } from "../signal/preprocess.js";
import {
  storedSeconds,
  type ChannelKind,
  type Recording,
  type RecordingHeader,
} from "../signal/recording.js";
import { asSource, loadSource, type RecordingLike, type RecordingSource } from "../signal/source.js";
import { withTriggerEvents } from "../signal/triggers.js";
import { TrainedModel } from "../training/trained-model.js";
import { withClippingReport } from "./clipping.js";
import { isEpoched, stretchedHeader, stretchedSource, unstretched, warnIfSqueezed } from "./epochs.js";
import { spectrogramAxes, type Spectrogram } from "./spectrogram.js";
import { channelsOfKinds, checkLength, tokenizerInput } from "../training/input.js";
import type { Codec, Method, Streams } from "./method.js";
import { knownChannels } from "./patch/known-channels.js";
import { checkedStream, idCountWithin, prefixOf, withIdCount, type TokenStream } from "./progressive.js";
import { loadMethod } from "./registry.js";
import type { CommonSettings } from "../training/settings.js";
import { listShippedModels, modelFile, shippedFile } from "./shipped.js";

export interface EncodeOptions {
  /** The kinds of channel to take, in place of those in the tokenizer's settings. */
  kinds?: ChannelKind[];
  /** The most that each channel may cost. `ladder` and `kmeans` give as many ids as fit; a tokenizer that cannot keep to it says so. */
  bitsPerSecond?: number;
  /** For `ladder`: whether short epochs are resampled to fill whole patches, so that they get their bits. Default false; the commands set it. */
  stretchEpochs?: boolean;
}

/** With fewer bits for each patch, spreading them over more patches does more harm than good. */
const MIN_STRETCHED_PATCH_BITS = 18;

/** A trained tokenizer of any method. Get one from `trainTokenizer` or `loadTokenizer`. Using it never changes it. */
export class Tokenizer extends TrainedModel<CommonSettings & Record<string, unknown>> {
  /** The method's own part, for models that are built on a tokenizer. */
  readonly codec: Codec;

  constructor(method: Method, stored: StoredModel) {
    super(method.name, method as Method<CommonSettings & Record<string, unknown>>, stored);
    this.codec = method.open(this.settings, stored.tensors);
  }

  /** The signal that this tokenizer sees of `recording`, and that decoding tries to give back. Trigger codes become annotations. */
  preprocess(recording: RecordingLike, options: EncodeOptions = {}): Recording {
    return loadSource(this.preprocessSource(recording, options));
  }

  /** As {@link preprocess}, but samples are only computed when they are read. */
  preprocessSource(
    recording: RecordingLike,
    { kinds = this.settings.kinds }: EncodeOptions = {},
  ): RecordingSource {
    const chosen = knownChannels(this, channelsOfKinds(withTriggerEvents(recording), kinds));
    return tokenizerInput(chosen, { ...this.settings, kinds });
  }

  /** Takes a recording as it was read, at any rate and with any channels: preprocessing it is part of encoding. */
  async encode(recording: RecordingLike, options: EncodeOptions = {}): Promise<Tokens> {
    return this.encodePreprocessed(this.preprocessSource(recording, options), options);
  }

  /** As {@link encode}, for what {@link preprocess} gave. Preprocessing that again would filter it twice. */
  async encodePreprocessed(preprocessed: RecordingLike, options: EncodeOptions = {}): Promise<Tokens> {
    const { layout, pieces } = this.begin(asSource(preprocessed), options);
    const streams = Object.entries(layout.streams).map(
      ([name, stream]) =>
        [name, { ...stream, data: new (arrayTypeOf(stream.vocabulary))(sizeOf(stream.shape)) }] as const,
    );
    const tokens = { ...layout, streams: Object.fromEntries(streams) };
    const filled: Record<string, number> = {};
    for await (const piece of pieces) {
      for (const [name, { shape, data }] of Object.entries(piece)) {
        const whole = tokens.streams[name].data;
        const [rows, offset] = [shape[0], filled[name] ?? 0];
        const length = data.length / rows;
        for (let row = 0; row < rows; row++)
          whole.set(data.subarray(row * length, (row + 1) * length), (row * whole.length) / rows + offset);
        filled[name] = offset + length;
      }
    }
    return tokens;
  }

  /** Writes the tokens of {@link encode} to an `.npz` file as they are made, so that memory does not grow with the recording. */
  async encodeToFile(
    recording: RecordingLike,
    file: string,
    options: EncodeOptions = {},
  ): Promise<TokenLayout> {
    const { layout, pieces } = this.begin(this.preprocessSource(recording, options), options);
    await writeTokenPieces(file, layout, pieces);
    return layout;
  }

  /** For a signal that is still arriving, already preprocessed: see `livePreprocessing`. Only `ladder` can do this. */
  stream({
    channels,
    bitsPerSecond: limit = Infinity,
  }: {
    channels: number;
    bitsPerSecond?: number;
  }): TokenStream {
    const { name, codec, settings, digest } = this;
    if (!codec.stream) throw new UsageError(`${name} cannot encode a signal as it arrives. Use ladder.`);
    checkCount("channels", channels);
    const onePatch = {
      name: "",
      kind: "eeg" as const,
      unit: "",
      rateHz: settings.rateHz,
      samples: codec.samplesPerToken,
    };
    const signal = { channels: [onePatch], annotations: [], gaps: [], notes: [] };
    const count = idCountWithin(
      { tokenizer: name, modelDigest: digest, signal, streams: codec.layout(signal) },
      limit,
      codec.samplesPerToken,
    );
    return checkedStream(codec.stream(channels, count), channels, settings.rateHz);
  }

  /** The tokens that encoding at this lower rate would have given: the first ids of each patch. For `ladder` and `kmeans`. */
  truncate(tokens: Tokens, bitsPerSecond: number): Tokens {
    if (!this.codec.progressive)
      throw new UsageError(`${this.name} has one fixed rate, so its tokens cannot be cut. Use ladder.`);
    this.check(tokens);
    return prefixOf(tokens, idCountWithin(tokens, bitsPerSecond, this.codec.samplesPerToken));
  }

  /** The preprocessed signal again, in its physical units, from the tokens alone. A tokenizer that keeps no phase refuses. */
  async decode(tokens: Tokens): Promise<Recording> {
    this.check(tokens);
    // Tokens of the first release do not state their preprocessing.
    const { preprocessing = appliedPreprocessing(this.settings) } = tokens.signal;
    const decoded = await this.codec.decode(tokens.streams, this.codedHeader(tokens), tokens.revision);
    const data = tokens.stretched ? unstretched(decoded, tokens.signal, this.codec.samplesPerToken) : decoded;
    return filledWith({ ...tokens.signal, preprocessing }, data);
  }

  /** For a tokenizer that splits the signal into bands: each band's part of what {@link decode} gives, by name. */
  async decodeBands(tokens: Tokens): Promise<Record<string, Recording>> {
    const { bands } = this.codec;
    if (!bands)
      throw new InputError(`${this.name} has no bands of its own. Use decode, and then splitBands.`);
    this.check(tokens);
    const parts = await bands.decode(tokens.streams, tokens.signal);
    return Object.fromEntries(bands.names.map((name, i) => [name, filledWith(tokens.signal, parts[i])]));
  }

  /** Whether it has {@link decode}. If not, it has {@link decodeSpectrogram}. */
  get givesWaveform(): boolean {
    return !this.codec.spectrogram;
  }

  /** What a tokenizer that keeps no phase gives back: the preprocessed signal's spectrogram, from the tokens alone. */
  async decodeSpectrogram(tokens: Tokens): Promise<Spectrogram> {
    const { spectrogram } = this.codec;
    if (!spectrogram) throw new InputError(`${this.name} gives a waveform back. Use decode, and then stft.`);
    this.check(tokens);
    const magnitude = await spectrogram.decode(tokens.streams, tokens.signal);
    return { ...spectrogramAxes(tokens.signal, spectrogram), magnitude };
  }

  private begin(
    signal: RecordingSource,
    options: EncodeOptions,
  ): { layout: TokenLayout; pieces: AsyncIterable<Streams> } {
    const stray = signal.header.channels.find(({ rateHz }) => rateHz !== this.settings.rateHz);
    if (stray)
      throw new InputError(
        `${stray.name} is at ${stray.rateHz} Hz, so it has not been preprocessed for this ${this.name} model. Use encode.`,
      );
    checkLength(signal, this.codec.minimumSamples, this.name);
    const coded = this.asCoded(signal, options);
    const whole = {
      tokenizer: this.name,
      modelDigest: this.digest,
      signal: signal.header,
      ...(this.codec.revision && { revision: this.codec.revision }),
      ...(coded !== signal && { stretched: true }),
      streams: this.codec.layout(coded.header),
    };
    const cost = bitsPerSecond(whole);
    const limit = options.bitsPerSecond ?? Infinity;
    const count = this.codec.progressive
      ? idCountWithin(whole, limit, this.codec.samplesPerToken)
      : undefined;
    const layout = count ? withIdCount(whole, count) : whole;
    if (!count && cost > limit) {
      throw new InputError(
        `This ${this.name} model has one fixed rate, here ${cost.toFixed(1)} bits per second, which is above the ${limit} allowed. Allow more, or use a smaller model.`,
      );
    }
    if (this.codec.squeezes) warnIfSqueezed(coded.header, this.codec.samplesPerToken);
    return {
      layout,
      pieces: withClippingReport(withProgress(this.codec.encode(coded, count), layout), this.codec, layout),
    };
  }

  /** The signal that the codec gets: stretched if it is short epochs, and else `signal` itself. */
  private asCoded(
    signal: RecordingSource,
    { stretchEpochs = false, bitsPerSecond: limit = Infinity }: EncodeOptions,
  ): RecordingSource {
    const { squeezes, samplesPerToken } = this.codec;
    if (!squeezes || !stretchEpochs || !isEpoched(signal.header, samplesPerToken)) return signal;
    const stretched = stretchedSource(signal, samplesPerToken);
    const patches = this.codec.layout(stretched.header).ids.shape[1];
    return (limit * storedSeconds(signal.header)) / patches < MIN_STRETCHED_PATCH_BITS ? signal : stretched;
  }

  private codedHeader({ signal, stretched }: Tokens): RecordingHeader {
    return stretched ? stretchedHeader(signal, this.codec.samplesPerToken) : signal;
  }

  private check(tokens: Tokens): void {
    const { tokenizer, modelDigest, signal, streams } = tokens;
    if (modelDigest !== this.digest) {
      throw new InputError(
        `These tokens were made by the ${tokenizer} model ${modelDigest.slice(0, 12)}, but this is the ${this.name} model ` +
          `${this.digest.slice(0, 12)}. Decode them with the model that encoded them.`,
      );
    }
    const misfit = (name: string, problem: string): InputError =>
      new InputError(`The token stream "${name}" ${problem}. Encode the recording again.`);
    const stored = Object.values(streams).reduce((total, { data }) => total + data.length, 0);
    // Planning takes time in proportion to the length, so a claim that the streams cannot bear out goes no further.
    if (signal.channels[0].samples > (stored + signal.gaps.length + 1) * this.codec.minimumSamples)
      throw misfit("ids", "is too short for the signal that it claims");
    let expected = { streams: this.codec.layout(this.codedHeader(tokens)) };
    const count = streams.ids?.shape.at(-1) ?? 0;
    if (this.codec.progressive && count > 0 && count < expected.streams.ids.shape.at(-1)!)
      expected = withIdCount(expected, count);
    for (const [name, { shape, vocabulary }] of Object.entries(expected.streams)) {
      const stream = streams[name] as Tokens["streams"][string] | undefined;
      if (String(stream?.shape) !== String(shape)) throw misfit(name, `should have the shape [${shape}]`);
      const sizes = vocabulary === undefined ? [] : [vocabulary].flat();
      const isId = (value: number, i: number): boolean =>
        Number.isInteger(value) && value >= 0 && value < sizes[i % sizes.length];
      const wrong = stream!.data.findIndex(
        (value, i) => !(sizes.length > 0 ? isId(value, i) : Number.isFinite(value)),
      );
      if (wrong >= 0)
        throw misfit(
          name,
          `holds ${stream!.data[wrong]}, which is not ${sizes.length > 0 ? "in the vocabulary" : "finite"}`,
        );
    }
  }
}

function filledWith(signal: RecordingHeader, data: Float32Array[]): Recording {
  return { ...signal, channels: signal.channels.map((channel, i) => ({ ...channel, data: data[i] })) };
}

async function* withProgress(
  pieces: ReturnType<Codec["encode"]>,
  { streams }: TokenLayout,
): AsyncGenerator<Streams> {
  const sizeOfAll = (arrays: Record<string, { shape: number[] }>): number =>
    Object.values(arrays).reduce((total, { shape }) => total + sizeOf(shape), 0);
  const bar = slowProgressBar("encoding", sizeOfAll(streams));
  let done = 0;
  try {
    for await (const piece of pieces) {
      bar.update((done += sizeOfAll(piece)));
      // Lets Ctrl-C be heard.
      await setImmediate();
      yield piece;
    }
  } finally {
    bar.finish();
  }
}

/** Opens a model file that `Tokenizer.save` or `neurotok train` wrote, or a shipped model by its name, such as `ladder`. */
export async function loadTokenizer(file: string): Promise<Tokenizer> {
  if (/^[\w-]+$/.test(file) && !shippedFile(file) && !fs.existsSync(file)) {
    const shipped = listShippedModels().map(({ name }) => name);
    throw new InputError(
      `Cannot read ${file}: it does not exist. Give a model's file, or one of: ${shipped.join(", ")}.`,
    );
  }
  const stored = readModel(modelFile(file));
  if (isPretrainedModel(stored) || stored.tokenizer) {
    throw new InputError(
      `${file} is a pre-trained ${stored.method}, which makes no tokens. Give a file that "neurotok train" wrote.`,
    );
  }
  return new Tokenizer(await loadMethod(stored.method), stored);
}
