import fs from "node:fs";

/** Made by test/oracles/signal_reference.py. */
export const reference = JSON.parse(
  fs.readFileSync(new URL("../reference/signal.json", import.meta.url), "utf8"),
);

export function channel(name, values, rest = {}) {
  return {
    name,
    kind: "eeg",
    unit: "µV",
    rateHz: 100,
    samples: values.length,
    data: Float32Array.from(values),
    ...rest,
  };
}

export function recordingOf(channels, rest = {}) {
  return { channels, annotations: [], gaps: [], notes: [], ...rest };
}
