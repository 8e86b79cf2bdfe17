import { range } from "../../base/arrays.js";
import type { RecordingHeader } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";
import type { SimulatedDefinition } from "../definition.js";
import { SIMULATED_EVENTS } from "../simulator/transients.js";
import { cuesOf, type Trial } from "../trials.js";
import { eegStandIn } from "./eeg-stand-in.js";

const BACKGROUND = "background";

/** A window centred on each event, and one on each pause before an event that is long enough to hold it. */
function centredTrials(recording: RecordingHeader, entry: EntryInfo, windowSeconds: number): Trial[] {
  const centred = (label: string, from: number, to: number): Trial => ({
    label,
    onsetSeconds: (from + to - windowSeconds) / 2,
  });
  return cuesOf(recording, entry).flatMap(({ text, onsetSeconds, durationSeconds }, i, events) => {
    const quietFrom = i > 0 ? events[i - 1].onsetSeconds + events[i - 1].durationSeconds : 0;
    const pause =
      onsetSeconds - quietFrom >= windowSeconds ? [centred(BACKGROUND, quietFrom, onsetSeconds)] : [];
    return [...pause, centred(text, onsetSeconds, onsetSeconds + durationSeconds)];
  });
}

/** Resting EEG with events planted at known times, on electrodes that each see all four kinds. */
export const SIMULATED_EVENTS_SET: SimulatedDefinition = {
  name: "simulated-events",
  description:
    "Simulated spikes, periodic discharges, spindles and blinks at known times; 3 electrodes at 200 Hz",
  credit: "Simulated by neurotok",
  licence: "MIT",
  url: "",
  alwaysSimulated: true,
  standIn: () =>
    range(9).map((person) => {
      const id = `Simulated${person + 1}`;
      return eegStandIn(
        { id, subject: id, run: 1, label: "events", cues: SIMULATED_EVENTS },
        { events: SIMULATED_EVENTS, seconds: 120, rateHz: 200, electrodes: ["AF3", "F3", "Fz"] },
      );
    }),
  tasks: {
    "simulated-events": {
      description: "Which planted event, if any, lies in the middle of the window",
      classes: [BACKGROUND, ...SIMULATED_EVENTS],
      windowSeconds: 2,
      trials: centredTrials,
    },
  },
};
