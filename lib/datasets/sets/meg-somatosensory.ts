import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { ARBITRARY_UNIT } from "../../io/units.js";
import { counted } from "../../io/wording.js";
import type { Recording } from "../../signal/recording.js";
import { resample } from "../../signal/resample.js";
import type { EntryInfo } from "../dataset.js";
import type { DatasetDefinition } from "../definition.js";
import { matching } from "../folders.js";
import { readFile } from "../reading.js";
import { simulateMeg } from "../simulator/meg.js";

const RATE_HZ = 600;
const LABEL = "pre-stimulus";
/** The files state no unit. Their numbers fit ampere-metres, and are held in nAm. */
const NANO = 1e9;

function entryOf(subject: string): EntryInfo {
  return { id: subject, subject, run: 1, label: LABEL, cues: [] };
}

/** One channel of trials that last a second each, with a break after every one but the last. */
function joined(trials: Float32Array[], rest: Omit<Recording, "channels" | "gaps">): Recording {
  const data = new Float32Array(trials.length * RATE_HZ);
  trials.forEach((trial, i) => data.set(trial, i * RATE_HZ));
  return {
    ...rest,
    channels: [
      { name: "S1", kind: "parcel", unit: ARBITRARY_UNIT, rateHz: RATE_HZ, samples: data.length, data },
    ],
    gaps: range(trials.length - 1).map((i) => ({ onsetSeconds: i + 1, durationSeconds: 0 })),
  };
}

/** The matrix is trial × sample, so the reader gives each trial as a channel. */
async function read(file: string): Promise<Recording> {
  const { channels, origin } = await readFile(file, { rateHz: RATE_HZ, unit: ARBITRARY_UNIT });
  if (channels[0].samples !== RATE_HZ)
    throw new InputError(`${file} holds no trials of ${RATE_HZ} samples. Download it again.`);
  const distinct = [...new Map(channels.map(({ data }) => [data.join(), data])).values()];
  const repeats = channels.length - distinct.length;
  const notes = repeats > 0 ? [`Left out ${counted(repeats, "repeated trial")}.`] : [];
  return joined(
    distinct.map((trial) => trial.map((value) => value * NANO)),
    { annotations: [], notes, origin },
  );
}

function simulate(subject: string, seconds: number): Recording {
  const { channels, origin } = simulateMeg({ subject, seconds, parcels: 1 });
  const data = resample(channels[0].data, channels[0].rateHz, RATE_HZ);
  const trials = range(seconds).map((i) => data.subarray(i * RATE_HZ, (i + 1) * RATE_HZ));
  return joined(trials, { annotations: [], notes: [], origin });
}

/** The data of the SpectralEvents toolbox: `data/prestim_humandetection_600hzMEG_subject<n>.mat`. */
export const MEG_SOMATOSENSORY: DatasetDefinition = {
  name: "meg-somatosensory",
  description:
    "The second before each of 200 faint touches; one MEG source in somatosensory cortex at 600 Hz",
  credit: "Shin et al., eLife 6:e29086, 2017",
  licence: "BSD 3-clause",
  url: "https://github.com/jonescompneurolab/SpectralEvents",
  exampleFile: "data/prestim_humandetection_600hzMEG_subject1.mat",
  find: (files) =>
    matching(files, /^prestim_humandetection_600hzMEG_(subject\d+)\.mat$/).map(
      ({ file, parts: [subject] }) => ({
        entry: entryOf(subject),
        file,
        read: () => read(file),
      }),
    ),
  standIn: () =>
    range(10).map((person) => ({
      entry: entryOf(`Simulated${String(person + 1).padStart(2, "0")}`),
      simulation: { seconds: 20 },
      simulate: (subject) => simulate(subject, 20),
    })),
  tasks: {
    "meg-somatosensory": {
      description: "Separate seconds, with no classes to tell apart; for training and scoring tokenizers",
      classes: [LABEL],
      windowSeconds: 1,
    },
  },
};
