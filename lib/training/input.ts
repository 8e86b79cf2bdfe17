/** From any recording to the signal that a tokenizer sees. */
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { keepChannels } from "../signal/left-out.js";
import { filtersFor, preprocessSource } from "../signal/preprocess.js";
import { storedSeconds, type ChannelInfo, type RecordingHeader } from "../signal/recording.js";
import { asSource, type RecordingLike, type RecordingSource } from "../signal/source.js";
import { checkKinds, type CommonSettings } from "./settings.js";

const USUAL_UPSAMPLING = 20;
const MAX_INTERPOLATED_SAMPLES = 2 ** 24;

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

/** Refuses at once what a wrong rate would otherwise make fail late, or fill the memory with interpolated samples. */
function checkRates({ channels, origin = "The recording" }: RecordingHeader, settings: CommonSettings): void {
  for (const channel of channels) {
    filtersFor(channel, settings);
    const seconds = channel.samples / channel.rateHz;
    if (
      settings.rateHz <= USUAL_UPSAMPLING * channel.rateHz ||
      seconds * settings.rateHz <= MAX_INTERPOLATED_SAMPLES
    )
      continue;
    throw new InputError(
      `${origin} claims ${Math.round(seconds / 3600)} hours at ${Number(channel.rateHz.toPrecision(3))} Hz, which is too slow to be resampled to ${settings.rateHz} Hz. Check the file's header, or export a part of it.`,
    );
  }
}

/** The channels of the wanted kinds, preprocessed. Samples are only read when they are asked for. */
export function tokenizerInput(recording: RecordingLike, settings: CommonSettings): RecordingSource {
  const chosen = channelsOfKinds(recording, settings.kinds);
  const preprocessed = preprocessSource(chosen, settings);
  const { origin = "The recording" } = preprocessed.header;
  checkRates(chosen.header, settings);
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
