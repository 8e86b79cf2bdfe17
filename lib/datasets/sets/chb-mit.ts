import fs from "node:fs";
import path from "node:path";
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { stemOf } from "../../io/companions.js";
import { bipolarMontage } from "../../signal/montage.js";
import type { Annotation, Recording, RecordingHeader } from "../../signal/recording.js";
import { withAnnotations } from "../bad-spans.js";
import type { EntryInfo } from "../dataset.js";
import { type DatasetDefinition, type EntryFile, PHYSIONET_CREDIT } from "../definition.js";
import { matching } from "../folders.js";
import { loadChecked, openAmended, readLines } from "../reading.js";
import { endToEnd, type Trial } from "../trials.js";

const [OTHER, SEIZURE] = ["non-seizure", "seizure"];
const SIDES: Record<string, EntryInfo["split"]> = {
  chb20: "validation",
  chb22: "validation",
  chb23: "test",
  chb24: "test",
};
/** The authors' script has no settings for these cases, whose montages or file names change. */
const SKIPPED_BY_AUTHORS = ["chb12", "chb13", "chb17"];
/** The authors put an edge at sample `seconds × 256 − 1`, so one on the border of two windows marks the earlier. */
const EDGE_SHIFT_SECONDS = -1 / 256;
/** Their extra windows start this often, from this long before a seizure until this long after it. */
const EXTRA_STEP_SECONDS = 5;
const EXTRA_MARGIN_SECONDS = 1;

/** The summary of chb24 leaves out the files that have no seizure. */
async function seizuresIn(summary: string, name: string): Promise<Annotation[]> {
  const blocks = (await readLines(summary)).join("\n").split(/File Name:\s*/);
  const block = blocks.find((text) => text.split(/\s/, 1)[0] === name);
  if (block === undefined) return [];
  const [starts, ends] = [/Seizure[ \d]*Start Time:\s*(\d+)/g, /Seizure[ \d]*End Time:\s*(\d+)/g].map(
    (pattern) => [...block.matchAll(pattern)].map(([, seconds]) => Number(seconds)),
  );
  const count = Number(/Number of Seizures in File:\s*(\d+)/.exec(block)?.[1]);
  if (starts.length !== count || ends.length !== count || starts.some((start, i) => start >= ends[i]))
    throw new InputError(
      `${summary} does not give a start and an end for each seizure of ${name}. Download the file again.`,
    );
  return starts.map((onsetSeconds, i) => ({
    onsetSeconds,
    durationSeconds: ends[i] - onsetSeconds,
    text: SEIZURE,
  }));
}

async function read(file: string, summary: string): Promise<Recording> {
  // Three files of chb12 hold single electrodes, from which the pairs are made. Two spell O1 with a zero.
  const source = await openAmended(file, (channels) =>
    channels.map((channel) => ({ ...channel, name: channel.name?.replace(/^01\b/, "O1") })),
  );
  return withAnnotations(
    await loadChecked(bipolarMontage(source)),
    await seizuresIn(summary, path.basename(file)),
  );
}

function recordingIn({ file, parts: [patient, run] }: { file: string; parts: string[] }): EntryFile {
  const summary = path.join(path.dirname(file), `${patient}-summary.txt`);
  if (!fs.existsSync(summary))
    throw new InputError(`${summary} is missing, and only it tells where the seizures are. Download it too.`);
  // chb21 is chb01, a year and a half later.
  const subject = patient === "chb21" ? "chb01" : patient;
  return {
    entry: {
      id: stemOf(file),
      subject,
      run: Number(run),
      label: "monitoring",
      cues: [SEIZURE],
      shortCues: "overrun",
      split: SIDES[subject] ?? "train",
    },
    file,
    sidecars: [summary],
    read: () => read(file, summary),
  };
}

/** From when to when. */
type Span = [number, number];

function seizureSpans({ annotations }: RecordingHeader): Span[] {
  return annotations
    .filter(({ text }) => text === SEIZURE)
    .map(({ onsetSeconds, durationSeconds }) => [onsetSeconds, onsetSeconds + durationSeconds]);
}

/** Windows end to end. Those that `counts` for any seizure are seizures. */
function grid(
  recording: RecordingHeader,
  windowSeconds: number,
  counts: (window: Span, seizure: Span) => boolean,
): Trial[] {
  const seizures = seizureSpans(recording);
  return endToEnd(recording, windowSeconds, { label: OTHER }).map((trial) => {
    const window: Span = [trial.onsetSeconds, trial.onsetSeconds + windowSeconds];
    return seizures.some((seizure) => counts(window, seizure)) ? { ...trial, label: SEIZURE } : trial;
  });
}

function authorsEdges([start, end]: Span): Span {
  return [start + EDGE_SHIFT_SECONDS, end + EDGE_SHIFT_SECONDS];
}

function extraWindows(seizure: Span): Trial[] {
  const [start, end] = authorsEdges(seizure);
  const first = Math.max(0, start - EXTRA_MARGIN_SECONDS);
  const count = Math.ceil((end + EXTRA_MARGIN_SECONDS - first) / EXTRA_STEP_SECONDS);
  return range(count).map((i) => ({ onsetSeconds: first + i * EXTRA_STEP_SECONDS, label: SEIZURE }));
}

/** The CHB-MIT Scalp EEG Database: `chb01/chb01_01.edf` and so on, beside `chb01-summary.txt`. */
export const CHB_MIT: DatasetDefinition = {
  name: "chb-mit",
  description: "Long-term scalp EEG of children with seizures; 16 bipolar channels at 256 Hz",
  credit: `Shoeb, PhD thesis, MIT, 2009; ${PHYSIONET_CREDIT}`,
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/chbmit/1.0.0/",
  exampleFile: "chb01/chb01_01.edf",
  find: (files) => matching(files, /^(chb\d\d)[a-z]?_(\d+)\+?\.edf$/).map(recordingIn),
  tasks: {
    "chb-mit": {
      description:
        "Seizure or not as in TFM-Tokenizer, which mislabels windows wholly inside a seizure and adds others",
      classes: [OTHER, SEIZURE],
      positiveClass: SEIZURE,
      windowSeconds: 10,
      excludedSubjects: SKIPPED_BY_AUTHORS,
      trials: (recording, _, windowSeconds) => [
        ...grid(recording, windowSeconds, ([from, to], seizure) =>
          authorsEdges(seizure).some((edge) => from < edge && edge < to),
        ),
        ...seizureSpans(recording).flatMap(extraWindows),
      ],
    },
    "chb-mit-overlap": {
      description: "Seizure or not, by whether the window holds any part of one",
      classes: [OTHER, SEIZURE],
      positiveClass: SEIZURE,
      windowSeconds: 10,
      trials: (recording, _, windowSeconds) =>
        grid(recording, windowSeconds, ([from, to], [start, end]) => from < end && start < to),
    },
  },
};
