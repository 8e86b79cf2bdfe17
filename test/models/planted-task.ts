import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { fixedWindows } from "../../lib/signal/windows.js";

/** A task that any classifier can learn: in one class a slow wave and a strong 20 Hz rhythm follow each second's start. */
export const task = {
  name: "planted",
  dataset: { name: "made up" },
  classes: ["absent", "present at 20 Hz"],
  windowSeconds: 1,
  async *windows({ preprocess }) {
    for (const subject of ["a", "b", "c"]) {
      for (const [seed, label] of task.classes.entries()) {
        const plain = simulateEeg({ subject, seed, seconds: 24, electrodes: ["C3", "O1"], device: "eegmat" });
        const planted = (x, i) =>
          x + seed * 30 * (Math.sin((2 * Math.PI * i) / 200) + Math.sin((2 * Math.PI * i) / 10));
        const whole = preprocess({
          ...plain,
          subject: `made up/${subject}`,
          channels: plain.channels.map((channel) => ({ ...channel, data: channel.data.map(planted) })),
        });
        for (const { data } of fixedWindows(whole, { windowSeconds: 1 })) {
          yield {
            subject,
            group: subject,
            label,
            recording: {
              ...whole,
              channels: whole.channels.map((channel, i) => ({ ...channel, data: data[i] })),
            },
          };
        }
      }
    }
  },
};

export const FOLD = { train: ["a", "b"], validation: [], test: ["c"] };
