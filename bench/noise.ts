import { range } from "../lib/base/arrays.js";
import { Random } from "../lib/base/random.js";
import { UNITS } from "../lib/signal/recording.js";
import type { RecordingSource } from "../lib/signal/source.js";

/** A prime, so that the repeats of the noise never line up with a block. */
const PERIOD = 100_003;

/** White noise of any length, which takes no memory and hardly any time to make. */
export function noiseSource(channels: number, hours: number, rateHz = 256): RecordingSource {
  const noise = new Random("noise").normals(PERIOD, 20);
  const info = {
    kind: "eeg",
    unit: UNITS.voltage,
    rateHz,
    samples: Math.round(rateHz * 3600 * hours),
  } as const;
  return {
    header: {
      channels: range(channels).map((i) => ({ ...info, name: `EEG ${i + 1}` })),
      annotations: [],
      gaps: [],
      notes: [],
    },
    read: (ranges) =>
      ranges.map(({ channel, start, stop }) => {
        const samples = new Float32Array(stop - start);
        for (let i = 0; i < samples.length; i++) samples[i] = noise[(start + i + 997 * channel) % PERIOD];
        return samples;
      }),
  };
}
