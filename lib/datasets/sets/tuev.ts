import { groupBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { stemOf } from "../../io/companions.js";
import type { Annotation, RecordingHeader } from "../../signal/recording.js";
import { withAnnotations } from "../bad-spans.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition, EntryFile } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { readBipolar, readLines } from "../reading.js";
import { cuesOf, type Trial } from "../trials.js";
import { officialSide, TEMPLE_TERMS, withValidation } from "./temple.js";

/** Labels 1 to 6 of a `.rec` file. */
const EVENTS = ["spsw", "gped", "pled", "eyem", "artf", "bckg"];

/** Each row is channel, start, stop and label, so an event on many channels has many rows. */
async function readEvents(file: string): Promise<Annotation[]> {
  const events = (await readLines(file)).flatMap((line, i) => {
    if (line.trim() === "") return [];
    const [, start, stop, label] = line.split(",").map((cell) => parseFloat(cell));
    const text = EVENTS[label - 1];
    if (text && stop > start) return [{ onsetSeconds: start, durationSeconds: stop - start, text }];
    throw new InputError(
      `${file}, line ${i + 1}: expected channel, start, stop and a label from 1 to 6. Download the file again.`,
    );
  });
  return events.sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}

/** Training files begin with the patient. Evaluation files begin with an event type, then number the patient. */
function recordingIn(found: FolderFile & { parts: string[] }): EntryFile {
  const {
    file,
    parts: [first, number, run],
  } = found;
  const numbered = EVENTS.includes(first);
  const who = numbered
    ? { subject: `eval-${number}`, run: Number(run ?? 0) }
    : { subject: first, run: Number(number) };
  const rec = file.replace(/edf$/, "rec");
  return {
    entry: { id: stemOf(file), ...who, label: "clinical", cues: EVENTS, split: officialSide(found) },
    file,
    sidecars: [rec],
    read: async () => withAnnotations(await readBipolar(file), await readEvents(rec)),
  };
}

function aroundEvents(recording: RecordingHeader, entry: EntryInfo, windowSeconds: number): Trial[] {
  return cuesOf(recording, entry).map(({ text, onsetSeconds, durationSeconds }) => ({
    label: text,
    onsetSeconds: onsetSeconds + (durationSeconds - windowSeconds) / 2,
  }));
}

/** The TUH EEG Events Corpus: `train/aaaaaaar/aaaaaaar_00000001.edf` and `eval/000/bckg_000_a_.edf`, each with a `.rec`. */
export const TUEV: DatasetDefinition = {
  name: "tuev",
  description: "Six kinds of event in clinical EEG from Temple University Hospital; 16 bipolar channels",
  credit: "Harati et al., IEEE SPMB, 2015; Obeid and Picone, Front. Neurosci. 10:196, 2016",
  ...TEMPLE_TERMS,
  exampleFile: "edf/eval/000/bckg_000_a_.edf",
  find: (files) => withValidation(matching(files, /^([a-z\d]+)_(\d+)(?:_a_(\d*))?.*\.edf$/).map(recordingIn)),
  tasks: {
    tuev: {
      description:
        "The event at the window's centre, once for each channel that shows it, as in TFM-Tokenizer",
      classes: EVENTS,
      ordered: true,
      windowSeconds: 5,
      trials: aroundEvents,
    },
    "tuev-distinct": {
      description: "The same, without repeated windows",
      classes: EVENTS,
      ordered: true,
      windowSeconds: 5,
      trials: (...given) =>
        [
          ...groupBy(
            aroundEvents(...given),
            ({ label, onsetSeconds }) => `${label} ${onsetSeconds}`,
          ).values(),
        ].map(([first]) => first),
    },
  },
};
