/** FieldTrip's raw data structure: a matrix of channels by samples for each trial. */
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import { checkLimit } from "../limits.js";
import { matrixSamples } from "../samples.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { counted } from "../wording.js";
import { fieldtripChannels } from "./fieldtrip-channels.js";
import { fieldtripEvents } from "./fieldtrip-events.js";
import { fieldtripTiming, type TrialSpan } from "./fieldtrip-time.js";
import {
  describeValue,
  EMPTY,
  isEmpty,
  once,
  scalarOf,
  textsOf,
  type MatValue,
  type Variables,
} from "./values.js";

export const FIELDTRIP_FIELDS = ["trial", "label"];

/** People also save a trial's number and its class under the names of {@link FIELDTRIP_FIELDS}. */
export function isFieldtrip(fields: Variables): boolean {
  return fields.get("label")?.kind !== "numeric" && scalarOf(fields.get("trial")) === undefined;
}

interface Trial extends TrialSpan {
  reader(): RecordingSource["read"];
}

function trialsOf(file: string, value: MatValue, channels: number): Trial[] {
  let end = 0;
  return (value.kind === "cell" ? value.items() : [value]).map((matrix, i): Trial => {
    const start = end;
    if (isEmpty(matrix)) return { start, samples: 0, reader: () => () => [] };
    if (matrix.kind !== "numeric" || matrix.shape.length !== 2 || matrix.shape[0] !== channels) {
      throw new InputError(
        `In ${file}, trial ${i + 1} is ${describeValue(matrix)}, not one row for each of ${counted(channels, "label")}. Save raw data, as ft_checkdata(data, 'datatype', 'raw') gives it.`,
      );
    }
    const { type, littleEndian, shape } = matrix;
    const layout = {
      start: 0,
      type,
      littleEndian,
      order: "interleaved",
      channels,
      samples: shape[1],
    } as const;
    end += layout.samples;
    return { start, samples: layout.samples, reader: once(() => matrixSamples(matrix.bytes(), layout)) };
  });
}

/** Serves the trials' samples one after another. */
function trialSamples(trials: Trial[]): RecordingSource["read"] {
  return (ranges) => {
    const data = ranges.map(({ start, stop }) => new Float32Array(stop - start));
    const first = ranges.reduce((least, { start }) => Math.min(least, start), Infinity);
    const end = ranges.reduce((most, { stop }) => Math.max(most, stop), 0);
    for (const trial of trials.filter(({ start, samples }) => start < end && start + samples > first)) {
      const within = (sample: number): number => Math.min(Math.max(sample - trial.start, 0), trial.samples);
      const parts = ranges.map(({ channel, start, stop }) => ({
        channel,
        start: within(start),
        stop: within(stop),
      }));
      trial
        .reader()(parts)
        .forEach((part, i) => {
          if (part.length > 0) data[i].set(part, trial.start + parts[i].start - ranges[i].start);
        });
    }
    return data;
  };
}

export function fieldtripRecording(file: string, fields: Variables, options: ReadOptions): StoredRecording {
  const labels = textsOf(fields.get("label"));
  if (labels.length === 0) {
    throw new InputError(`In ${file}, "label" names no channels. Save it as a cell array of char vectors.`);
  }
  checkLimit(file, "channels", labels.length);
  const trials = trialsOf(file, fields.get("trial") ?? EMPTY, labels.length);
  const samples = trials.reduce((total, trial) => total + trial.samples, 0);
  if (samples === 0)
    throw new InputError(`${file} holds no samples. Save a structure with at least one trial.`);
  const notes: string[] = [];
  const { rateHz, gaps } = fieldtripTiming(fields, trials, options.rateHz, notes);
  const channels = fieldtripChannels(labels, fields, options, notes);
  return {
    channels: channels.map((channel) => ({ ...channel, rateHz, samples })),
    annotations: rateHz ? fieldtripEvents(fields, trials, { rateHz, gaps, samples }) : [],
    gaps,
    notes,
    read: trialSamples(trials),
  };
}
