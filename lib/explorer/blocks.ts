/** A recording's tokens, made half a minute at a time as they are wanted, so that its length costs nothing. */
import { range } from "../base/arrays.js";
import { Recent } from "../base/recent.js";
import type { Tokens } from "../io/token-file.js";
import {
  type Recording,
  type RecordingHeader,
  secondsAt,
  type Segment,
  segmentsOf,
} from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";

const BLOCK_SECONDS = 30;
/** Encoded with each block and then dropped, so that its edges come out as they would in one piece. */
const MARGIN_SECONDS = 20;
const KEPT_BLOCKS = 400;

/** Stored samples `start` to `stop` of the preprocessed signal. Samples `from` to `to` are encoded for it. */
export interface Block {
  segment: Segment;
  start: number;
  stop: number;
  from: number;
  to: number;
}

export class BlockEncoder {
  readonly preprocessed: RecordingSource;
  readonly rateHz: number;
  /** In order of time. Segments too short for the tokenizer have none. */
  readonly blocks: Block[];
  private readonly kept = new Recent<Tokens>(KEPT_BLOCKS);

  constructor(
    readonly tokenizer: Tokenizer,
    source: RecordingSource,
  ) {
    this.preprocessed = tokenizer.preprocessSource(source, {
      kinds: source.header.channels.map(({ kind }) => kind),
    });
    this.rateHz = tokenizer.settings.rateHz;
    const { samplesPerToken, minimumSamples } = tokenizer.codec;
    const [length, margin] = [BLOCK_SECONDS, MARGIN_SECONDS].map(
      (seconds) => samplesPerToken * Math.ceil((seconds * this.rateHz) / samplesPerToken),
    );
    const { gaps, channels } = this.preprocessed.header;
    this.blocks = segmentsOf(gaps, channels[0])
      .filter(({ start, stop }) => stop - start >= minimumSamples)
      .flatMap((segment) =>
        range(Math.ceil((segment.stop - segment.start) / length)).map((i) => {
          const start = segment.start + i * length;
          const [stop, to] = [length, length + margin].map((more) => Math.min(segment.stop, start + more));
          return { segment, start, stop, from: Math.max(segment.start, start - margin), to };
        }),
      );
  }

  secondsAt({ segment }: Block, sample: number): number {
    return secondsAt(segment, sample, this.rateHz);
  }

  /** The channels that are encoded together with `channel`: all, for a network that attends across them. */
  companions(channel: number): number[] {
    return this.tokenizer.codec.network ? range(this.preprocessed.header.channels.length) : [channel];
  }

  header({ from, to }: Block, channels: number[]): RecordingHeader {
    const { header } = this.preprocessed;
    const chosen = channels.map((channel) => ({ ...header.channels[channel], samples: to - from }));
    return { ...header, channels: chosen, annotations: [], gaps: [] };
  }

  signal(block: Block, channels: number[]): Recording {
    const header = this.header(block, channels);
    const data = this.preprocessed.read(
      channels.map((channel) => ({ channel, start: block.from, stop: block.to })),
    );
    return { ...header, channels: header.channels.map((channel, i) => ({ ...channel, data: data[i] })) };
  }

  /** The block's tokens at the highest rate, and the row in them that is `channel`'s. */
  async encode(block: Block, channel: number): Promise<{ tokens: Tokens; row: number }> {
    const channels = this.companions(channel);
    const tokens = await this.kept.get(`${block.start} ${channels[0]}`, () =>
      this.tokenizer.encodePreprocessed(this.signal(block, channels)),
    );
    return { tokens, row: channels.indexOf(channel) };
  }
}
