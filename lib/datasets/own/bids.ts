/** A BIDS folder of EEG, intracranial EEG or MEG. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import { readText } from "../../io/text/table.js";
import { rounded } from "../../io/wording.js";
import type { Annotation, Gap, Recording } from "../../signal/recording.js";
import { distinctSorted } from "../splits.js";
import type { EntryFile } from "../definition.js";
import { readRows } from "../rows.js";
import { readBidsChannels } from "./bids-channels.js";
import { type BidsRecording, bidsRecordings, sidecarsOf } from "./bids-layout.js";
import type { Listing } from "./listing.js";

/** What MNE, EEGLAB and BrainVision write about the recording itself. These stay annotations, but label nothing. */
const HOUSEKEEPING = /^(?:bad[_ ]|edge[_ ]|boundary$|new segment)/i;
/** An event that is briefer than this is a stimulus, and the response to it goes on. */
const RESPONSE_SECONDS = 1;
/** Sidecars round their rates. */
const RATE_TOLERANCE = 0.005;

function readJson(file: string): Record<string, unknown> {
  const text = readText(file);
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    throw new InputError(`${file} is not valid JSON. Correct it; the BIDS validator shows where.`);
  }
}

function describe(root: string): Listing["facts"] {
  const file = path.join(root, "dataset_description.json");
  const { Name, Authors, License } = fs.existsSync(file) ? readJson(file) : {};
  const facts = {
    description: Name,
    credit: Array.isArray(Authors) ? Authors.join(", ") : Authors,
    licence: License,
  };
  return Object.fromEntries(
    Object.entries(facts).filter(([, value]) => typeof value === "string" && value.trim()),
  );
}

/** Named by `trial_type`, or by `value` in a table without any. Rows with no name or no onset are left out. */
function readEvents(file: string): Annotation[] {
  const rows = readRows(file, ["onset"]);
  const column = rows.some((row) => row.text("trial_type")) ? "trial_type" : "value";
  const events = rows.flatMap((row) => {
    const [onsetSeconds, durationSeconds, text] = [
      row.number("onset"),
      row.number("duration") ?? 0,
      row.text(column),
    ];
    if (durationSeconds < 0)
      throw row.wrong(`the duration is ${durationSeconds}. Give 0 or more seconds, or n/a.`);
    return onsetSeconds === undefined || text === "" ? [] : [{ onsetSeconds, durationSeconds, text }];
  });
  if (events.length === 0 && rows.length > 0)
    warn(
      `${file} has no event with an onset and a trial_type or value, so the task's name labels the whole recording.`,
    );
  return events.sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}

function checkRate({ channels, origin }: Recording, sidecars: string[]): void {
  const stated = sidecars
    .map((file) => readJson(file).SamplingFrequency)
    .findLast((value) => value !== undefined);
  if (
    typeof stated !== "number" ||
    channels.some(({ rateHz }) => Math.abs(rateHz / stated - 1) < RATE_TOLERANCE)
  )
    return;
  warn(
    `${origin} is at ${rounded(channels[0].rateHz)} Hz, but its sidecar says ${stated}. Took the file's rate; check that the events' times fit.`,
  );
}

/** Converters time the events of a BrainVision file by its samples, so their clock stops while the recording is paused. */
function withoutPauses(gaps: readonly Gap[]): Gap[] {
  let pausedSeconds = 0;
  return gaps.map(({ onsetSeconds, durationSeconds }) => {
    const gap = { onsetSeconds: onsetSeconds - pausedSeconds, durationSeconds: 0 };
    pausedSeconds += durationSeconds;
    return gap;
  });
}

function entryFile(recording: BidsRecording): EntryFile & { trials: Annotation[] } {
  const { file, stem, entities, ending } = recording;
  // Of tables the nearest holds, whereas JSON files are merged.
  const [eventTable, channelTable] = ["events.tsv", "channels.tsv"].map((name) =>
    sidecarsOf(recording, name).at(-1),
  );
  const settings = sidecarsOf(recording, `${ending.split(".")[0]}.json`);
  const events = eventTable === undefined ? undefined : readEvents(eventTable);
  const trials = events?.filter(({ text }) => !HOUSEKEEPING.test(text)) ?? [];
  return {
    entry: {
      id: stem,
      subject: `sub-${entities.get("sub")}`,
      run: Number(entities.get("run") ?? 1) || 1,
      label: entities.get("task")!,
      cues: distinctSorted(trials.map(({ text }) => text)),
      shortCues: "overrun",
    },
    file,
    sidecars: [eventTable ?? [], channelTable ?? [], settings].flat(),
    trials,
    async read() {
      const read = await readBidsChannels(file, channelTable);
      checkRate(read, settings);
      if (!events) return read;
      return {
        ...read,
        annotations: events,
        gaps: ending.endsWith(".vhdr") ? withoutPauses(read.gaps) : read.gaps,
      };
    },
  };
}

/** Reads the tables of events, and no recording. */
export function listBids(root: string): Listing {
  // The later parts of a split FIF file are reached through the first.
  const recordings = bidsRecordings(root).filter(({ entities }) => !(Number(entities.get("split")) > 1));
  if (recordings.length === 0) {
    throw new InputError(
      `${root} holds no BIDS recordings such as sub-01/eeg/sub-01_task-rest_eeg.edf. Give the folder that holds the sub-* folders, a folder of parcel time courses, or a manifest CSV of file, subject and label.`,
    );
  }
  const files = recordings.map(entryFile);
  const shortest = files
    .flatMap(({ trials }) => trials)
    .reduce((least, event) => Math.min(least, event.durationSeconds), Infinity);
  return { files, facts: describe(root), shortestSeconds: Math.max(RESPONSE_SECONDS, shortest) };
}
