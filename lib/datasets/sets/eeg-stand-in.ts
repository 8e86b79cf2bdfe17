import type { EntryInfo } from "../dataset.js";
import type { StandIn } from "../definition.js";
import { simulateEeg, type SimulationOptions } from "../simulator/simulate.js";

/** Simulated EEG in the place of an entry, seeded by its subject and run. */
export function eegStandIn(entry: EntryInfo, simulation: SimulationOptions): StandIn {
  return {
    entry,
    simulation,
    simulate: (subject) => simulateEeg({ ...simulation, subject, seed: entry.run }),
  };
}
