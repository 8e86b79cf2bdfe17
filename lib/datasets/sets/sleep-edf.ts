import { InputError } from "../../base/errors.js";
import type { Recording, RecordingHeader } from "../../signal/recording.js";
import { withAnnotations } from "../bad-spans.js";
import type { EntryInfo } from "../dataset.js";
import { type DatasetDefinition, type EntryFile, PHYSIONET_CREDIT } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { readBipolar } from "../reading.js";
import { cuesOf, entryTrials, type Trial } from "../trials.js";

/** Scored by the rules of Rechtschaffen and Kales. `Sleep stage ?` and `Movement time` are no stages. */
const STAGES = new Map(
  Object.entries({ W: "wake", 1: "stage-1", 2: "stage-2", 3: "stage-3", 4: "stage-4", R: "rem" }).map(
    ([mark, stage]) => [`Sleep stage ${mark}`, stage],
  ),
);
const WAKE_KEPT_SECONDS = 30 * 60;

async function read(file: string, hypnogram: string): Promise<Recording> {
  const { describeRecording } = await import("../../io/read.js");
  const [recording, scored] = [
    await readBipolar(file, ["Fpz-Cz", "Pz-Oz"]),
    await describeRecording(hypnogram),
  ];
  // Each file counts from its own start.
  const lateSeconds =
    (Date.parse(`${scored.startTime}Z`) - Date.parse(`${recording.startTime}Z`)) / 1000 || 0;
  const annotations = scored.annotations.map(({ onsetSeconds, durationSeconds, text }) => ({
    onsetSeconds: onsetSeconds + lateSeconds,
    durationSeconds,
    text: STAGES.get(text) ?? text,
  }));
  return withAnnotations(recording, annotations);
}

/** The hypnogram's name differs from the recording's in its last letter, which stands for the scorer. */
function nightsIn(files: readonly FolderFile[]): EntryFile[] {
  const hypnograms = new Map(
    matching(files, /^(\w{6})\w\w-Hypnogram\.edf$/).map(({ file, parts: [id] }) => [id, file]),
  );
  return matching(files, /^((?:SC4|ST7)\d\d)(\d)\w\w-PSG\.edf$/).map(({ file, parts: [subject, night] }) => {
    const id = subject + night;
    const hypnogram = hypnograms.get(id);
    if (!hypnogram)
      throw new InputError(`${file} has no ${id}*-Hypnogram.edf, which holds its stages. Download it too.`);
    const label = subject.startsWith("SC") ? "cassette" : "telemetry";
    return {
      entry: { id, subject, run: Number(night), label, cues: [...STAGES.values()], shortCues: "dropped" },
      file,
      sidecars: [hypnogram],
      read: () => read(file, hypnogram),
    };
  });
}

/** The cassettes ran for most of a day, so nearly all of their wake has nothing to do with the night. */
function aroundSleep(recording: RecordingHeader, entry: EntryInfo, windowSeconds: number): Trial[] {
  const asleep = cuesOf(recording, entry).filter(({ text }) => text !== "wake");
  const from = Math.min(...asleep.map(({ onsetSeconds }) => onsetSeconds)) - WAKE_KEPT_SECONDS;
  const to =
    Math.max(...asleep.map((stage) => stage.onsetSeconds + stage.durationSeconds)) + WAKE_KEPT_SECONDS;
  return entryTrials(recording, entry, windowSeconds).filter(
    ({ onsetSeconds }) => onsetSeconds >= from && onsetSeconds + windowSeconds <= to,
  );
}

/** Sleep-EDF Expanded: `sleep-cassette/SC4001E0-PSG.edf` with `SC4001EC-Hypnogram.edf`, and likewise `sleep-telemetry/`. */
export const SLEEP_EDF: DatasetDefinition = {
  name: "sleep-edf",
  description: "Whole nights with scored sleep stages; Fpz-Cz and Pz-Oz at 100 Hz",
  credit: `Kemp et al., IEEE TBME 47(9):1185, 2000; ${PHYSIONET_CREDIT}`,
  licence: "ODC-By 1.0",
  url: "https://physionet.org/content/sleep-edfx/1.0.0/",
  exampleFile: "sleep-cassette/SC4001E0-PSG.edf",
  find: nightsIn,
  tasks: {
    "sleep-edf": {
      description: "Six sleep stages, from half an hour before sleep to half an hour after, as in NeuroRVQ",
      classes: [...STAGES.values()],
      windowSeconds: 30,
      trials: aroundSleep,
    },
  },
};
