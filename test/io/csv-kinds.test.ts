import { expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { readRecording } from "../../lib/io/read.js";
import { writeRecording } from "../../lib/io/write.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

test("kinds that a channel's name does not tell survive our CSV", async () => {
  const recording = simulateEeg({ seconds: 1, electrodes: ["Fz", "Cz", "Pz", "O1", "O2", "C3", "C4"] });
  const changes = [
    {},
    { name: "Left", kind: "eog" },
    { name: "Sample 3", kind: "eeg" },
    { name: "Line", kind: "trigger", unit: "" },
    ...["annotation", "Stage", "gain_mV"].map((name) => ({ name, kind: "misc", unit: "" })),
  ];
  const channels = recording.channels.map((channel, i) => ({ ...channel, ...changes[i] }));
  await writeRecording(scratch("kinds.csv"), { ...recording, channels });
  expect((await readRecording(scratch("kinds.csv"))).channels).toEqual(channels);
});
