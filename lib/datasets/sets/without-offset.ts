import type { Recording } from "../../signal/recording.js";

// Plain loops, since a typed array's `filter` and `map` would take longer than reading the file.
function centred(data: Float32Array, gain: number): Float32Array {
  let total = 0;
  let count = 0;
  for (let i = 0; i < data.length; i++) {
    if (!Number.isFinite(data[i])) continue;
    total += data[i];
    count++;
  }
  const mean = total / count;
  const result = new Float32Array(data.length);
  for (let i = 0; i < data.length; i++) result[i] = (data[i] - mean) * gain;
  return result;
}

/** Takes each channel's mean off it, for devices that record on a large offset, and multiplies the rest by `gain`. */
export function withoutOffset(recording: Recording, gain = 1): Recording {
  const channels = recording.channels.map((channel) => ({ ...channel, data: centred(channel.data, gain) }));
  return { ...recording, channels };
}
