/** From any recording to the signal that a tokenizer sees. */
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { keepChannels } from "../signal/left-out.js";
import { preprocessSource } from "../signal/preprocess.js";
import { storedSeconds, type ChannelInfo } from "../signal/recording.js";
import { asSource, type RecordingLike, type RecordingSource } from "../signal/source.js";
import { checkKinds, type CommonSettings } from "./settings.js";

function reasonFor({ kind }: ChannelInfo): string {
  return kind === "trigger" ? "event codes, not signal" : `of kind ${kind}, which --kinds can add`;
}

/** The channels of these kinds. The others join `header.leftOut`. */
export function channelsOfKinds(recording: RecordingLike, given: readonly string[]): RecordingSource {
  const source = asSource(recording);
  const { channels, origin = "The recording" } = source.header;
  const kinds = checkKinds(given);
  const wanted = range(channels.length).filter((index) => kinds.includes(channels[index].kind));
  if (wanted.length === 0) {
    const others = [...new Set(channels.map(({ kind }) => kind))].filter((kind) => kind !== "trigger");
    const remedy =
      others.length > 0
        ? `To tokenize what it has, ask for it with --kinds ${others}.`
        : "Give a recording that holds a signal.";
    throw new InputError(`${origin} has no channel of kind ${kinds.join(", ")}. ${remedy}`);
  }
  return keepChannels(source, wanted, reasonFor);
}

/** The channels of the wanted kinds, preprocessed. Samples are only read when they are asked for. */
export function tokenizerInput(recording: RecordingLike, settings: CommonSettings): RecordingSource {
  const preprocessed = preprocessSource(channelsOfKinds(recording, settings.kinds), settings);
  const { origin = "The recording" } = preprocessed.header;
  const [first, ...rest] = preprocessed.header.channels;
  const uneven = rest.find(({ samples }) => samples !== first.samples);
  if (uneven) {
    throw new InputError(
      `In ${origin}, the channels ${first.name} and ${uneven.name} differ in duration. Pick channels of one duration with --channels.`,
    );
  }
  return preprocessed;
}

export function checkLength({ header }: RecordingSource, minimumSamples: number, method: string): void {
  const { samples, rateHz } = header.channels[0];
  if (samples >= minimumSamples) return;
  const seconds = (value: number): string => `${Number(value.toPrecision(3))} s`;
  throw new InputError(
    `${header.origin ?? "The recording"} is too short: it lasts ${seconds(storedSeconds(header))}, ` +
      `and ${method} needs at least ${seconds(minimumSamples / rateHz)}. Give a longer recording.`,
  );
}
