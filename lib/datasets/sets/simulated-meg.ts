/** Simulated parcel time courses in the three roles that the MEG paper's datasets play. */
import { range } from "../../base/arrays.js";
import type { SimulatedDefinition, StandIn } from "../definition.js";
import { EVOKED_CLASSES } from "../simulator/meg-evoked.js";
import { type MegSimulationOptions, simulateMeg } from "../simulator/meg.js";

const FACTS = { credit: "Simulated by neurotok", licence: "MIT", url: "", alwaysSimulated: true } as const;
const REST_TASK = {
  description: "Rest, with no classes to tell apart; for training and scoring tokenizers",
  classes: ["rest"],
  windowSeconds: 0.8,
};

function standIns(people: number, runs: number, simulation: MegSimulationOptions): StandIn[] {
  const label = simulation.condition ?? "rest";
  const cues = label === "faces" ? EVOKED_CLASSES : [];
  return range(people * runs).map((i) => {
    const [person, run] = [`Simulated${String(Math.floor(i / runs) + 1).padStart(2, "0")}`, (i % runs) + 1];
    return {
      entry: { id: `${person}_${run}`, subject: person, run, label, cues },
      simulation,
      simulate: (subject) => simulateMeg({ ...simulation, subject, seed: run }),
    };
  });
}

export const SIMULATED_MEG_SETS: readonly SimulatedDefinition[] = [
  {
    ...FACTS,
    name: "simulated-meg",
    description: "Simulated resting MEG with bursts at known times; 52 parcels at 250 Hz",
    standIn: () => standIns(24, 1, { seconds: 120 }),
    tasks: { "simulated-meg": REST_TASK },
  },
  {
    ...FACTS,
    name: "simulated-meg-noisy",
    description: "Simulated resting MEG of other people in a noisier scanner; 52 parcels at 250 Hz",
    standIn: () => standIns(8, 1, { seconds: 60, scanner: "noisy" }),
    tasks: { "simulated-meg-noisy": REST_TASK },
  },
  {
    ...FACTS,
    name: "simulated-meg-faces",
    description: "Simulated MEG of a face task in six runs, in a third scanner; 52 parcels at 250 Hz",
    standIn: () => standIns(6, 6, { seconds: 60, scanner: "narrow", condition: "faces" }),
    tasks: {
      "simulated-meg-faces": {
        description: "Which image was shown, or whether the button was pressed; 81 samples from the event",
        classes: EVOKED_CLASSES,
        windowSeconds: 0.324,
      },
    },
  },
];
