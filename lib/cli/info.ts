import { sizeOf } from "../base/arrays.js";
import { shownSetting } from "../base/released-names.js";
import { isSafetensors } from "../base/safetensors.js";
import { checkFetched } from "../datasets/annex.js";
import { describeInBids, openInBids } from "../datasets/own/bids-files.js";
import type { ModelProvenance } from "../io/model-file.js";
import { inspectRecording } from "../io/read.js";
import { counted } from "../io/wording.js";
import { headClasses } from "../models/head.js";
import { channelInfo, storedSeconds, type Annotation, type RecordingHeader } from "../signal/recording.js";
import { triggerEvents } from "../signal/triggers.js";
import { preprocessingLine } from "./account.js";
import { readOptions, type ReadFlags } from "./inputs.js";
import { modelFile } from "../tokenizers/shipped.js";
import { columns, figure, print, printJson } from "./print.js";

const ANNOTATIONS_SHOWN = 10;

interface Description {
  json: object;
  lines: string[];
}

/** `events` are those of its trigger channels. */
function describeSignal(header: RecordingHeader, events: Annotation[] = []): Description {
  const { channels, annotations, gaps, startTime, notes, subject, preprocessing, leftOut = [] } = header;
  const durationSeconds = storedSeconds(header);
  const section = (title: string, heading: string[], rows: (string | number)[][]): string[] =>
    rows.length > 0 ? ["", title, ...columns([heading, ...rows])] : [];
  const length = Number.isNaN(durationSeconds) ? "unknown rate" : `${figure(durationSeconds)} s`;
  const timeline = (title: string, all: Annotation[]): string[] =>
    section(
      all.length > ANNOTATIONS_SHOWN
        ? `${title} (the first ${ANNOTATIONS_SHOWN} of ${all.length}; --json has all)`
        : title,
      ["onset (s)", "duration (s)", "text"],
      all
        .slice(0, ANNOTATIONS_SHOWN)
        .map(({ onsetSeconds, durationSeconds, text }) => [onsetSeconds, durationSeconds, text]),
    );
  return {
    json: {
      durationSeconds,
      startTime,
      channels: channels.map(channelInfo),
      annotations,
      triggerEvents: events,
      gaps,
      notes,
      subject,
      preprocessing,
      leftOut,
    },
    lines: [
      `${counted(channels.length, "channel")}, ${length}${startTime ? `, from ${startTime}` : ""}`,
      ...(subject ? [`Subject: ${subject}`] : []),
      ...(preprocessing ? [preprocessingLine(preprocessing)] : []),
      ...section(
        "Channels",
        ["name", "kind", "Hz", "samples", "unit"],
        channels.map(({ name, kind, rateHz, samples, unit }) => [
          name,
          kind,
          Number.isNaN(rateHz) ? "unknown" : String(Number(rateHz.toPrecision(8))),
          samples,
          unit,
        ]),
      ),
      ...section(
        "Left out",
        ["name", "reason"],
        leftOut.map(({ name, reason }) => [name, reason]),
      ),
      ...timeline("Annotations", annotations),
      ...timeline("Events in trigger channels", events),
      ...section(
        "Gaps",
        ["onset (s)", "duration (s)"],
        gaps.map(({ onsetSeconds, durationSeconds }) => [onsetSeconds, durationSeconds]),
      ),
      ...(notes.length > 0 ? ["", "Notes", ...notes.map((note) => `  ${note}`)] : []),
    ],
  };
}

function describeTraining(provenance: ModelProvenance): string[] {
  const { importedFrom, preset, seed, channelSeconds, subjects, history } = provenance;
  if (importedFrom) {
    return [
      `Imported from ${importedFrom.file}, SHA-256 ${importedFrom.sha256}`,
      "Its training data and subjects are unknown",
      ...(subjects.length > 0 ? [`Subjects of its tokenizer: ${subjects.join(", ")}`] : []),
    ];
  }
  const last = history.at(-1);
  return [
    `Trained at the ${preset} preset with seed ${seed}, on ${figure(channelSeconds)} channel-seconds`,
    ...(subjects.length > 0 ? [`Subjects: ${subjects.join(", ")}`] : []),
    ...(last ? [`Loss ${figure(last.loss)} after ${last.step} steps`] : []),
  ];
}

async function describeModel(file: string): Promise<Description> {
  const { modelDigest, readModel } = await import("../io/model-file.js");
  const model = readModel(file);
  const { method, settings, provenance } = model;
  const digest = modelDigest(model);
  const numbers = Object.values(model.tensors).reduce((total, { shape }) => total + sizeOf(shape), 0);
  const { isTrainedClassifier } = await import("../models/classifier.js");
  const classNames = isTrainedClassifier(model) ? (settings as { classes: string[] }).classes : undefined;
  const classes = classNames?.length ?? headClasses(model);
  const carried = model.tokenizer && modelDigest(model.tokenizer);
  return {
    json: { content: "model", tokenizer: method, digest, numbers, classes, classNames, settings, provenance },
    lines: [
      `A ${method} model of ${numbers} numbers, digest ${digest.slice(0, 12)}`,
      ...describeTraining(provenance),
      ...(classNames ? [`"neurotok predict" applies it. Its classes: ${classNames.join(", ")}`] : []),
      ...(classes && !classNames ? [`It has a head for ${classes} classes`] : []),
      ...(carried ? [`It carries the tokenizer ${carried.slice(0, 12)}`] : []),
      ...(!carried && method === "tfm-backbone"
        ? ["It carries no tokenizer, so it reads ids and not recordings"]
        : []),
      "",
      "Settings",
      ...columns(Object.entries(settings).map(([key, value]) => [shownSetting(key), JSON.stringify(value)])),
    ],
  };
}

async function describeTokens(file: string): Promise<Description | undefined> {
  const { bitsPerSecond, readTokenLayout, readTokens } = await import("../io/token-file.js");
  const stated = readTokenLayout(file);
  if (!stated) return undefined;
  // Where each step has several ids, some may have been cut off since the file was written.
  const layout = Array.isArray(stated.streams.ids?.vocabulary) ? readTokens(file) : stated;
  const { tokenizer, modelDigest } = layout;
  const streams = Object.fromEntries(
    Object.entries(layout.streams).map(([name, { shape, axes, vocabulary }]) => [
      name,
      { shape, axes, vocabulary },
    ]),
  );
  const signal = describeSignal(layout.signal);
  const values = (vocabulary?: number | number[]): string =>
    vocabulary === undefined ? "32-bit floats" : `ids below ${[...new Set([vocabulary].flat())].join(", ")}`;
  return {
    json: {
      content: "tokens",
      tokenizer,
      modelDigest,
      bitsPerSecond: bitsPerSecond(layout),
      streams,
      ...signal.json,
    },
    lines: [
      `Tokens of the ${tokenizer} model ${modelDigest.slice(0, 12)}, ${figure(bitsPerSecond(layout))} bits per second per channel`,
      ...columns(
        Object.entries(streams).map(([name, { shape, axes, vocabulary }]) => [
          name,
          shape.join(" × "),
          axes.join(" × "),
          values(vocabulary),
        ]),
      ),
      "",
      ...signal.lines,
    ],
  };
}

async function describe(file: string, flags: ReadFlags): Promise<Description> {
  checkFetched(file);
  if (isSafetensors(file)) return describeModel(file);
  const tokens = /\.npz$/i.test(file) && (await describeTokens(file));
  if (tokens) return tokens;
  const options = readOptions(flags);
  const inBids = await describeInBids(file, options);
  // Without a unit a file in a BIDS tree is described, but gives no samples.
  const source = await (inBids
    ? openInBids(file, options).catch(() => undefined)
    : inspectRecording(file, options));
  const { json, lines } = describeSignal(inBids ?? source!.header, source && triggerEvents(source));
  return { json: { content: "recording", ...json }, lines };
}

export async function info(file: string, options: ReadFlags & { json?: boolean }): Promise<void> {
  const { json, lines } = await describe(modelFile(file), options);
  if (options.json) printJson(json);
  else print(...lines);
}
