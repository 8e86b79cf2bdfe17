import { mean, sampleCorrelation } from "simple-statistics";
import { expect, test } from "vitest";
import { SIMULATED_EVENTS, simulateEeg } from "../../lib/datasets/index.js";
import { bandPower } from "../../lib/signal/bands.js";
import { welch } from "../../lib/signal/spectra.js";

const signal = (electrode, options) => simulateEeg({ ...options, electrodes: [electrode] }).channels[0].data;
const power = (data, lowHz, highHz) => bandPower(welch(data, { rateHz: 200 }), { lowHz, highHz });

function meanAfter(recording, text, seconds) {
  const events = recording.annotations.filter((event) => event.text === text);
  return mean(
    events.map((event) => recording.channels[0].data[Math.round((event.onsetSeconds + seconds) * 200)]),
  );
}

test("samples depend on the seed and not on the other electrodes", () => {
  const cz = signal("Cz", { seconds: 2 });
  expect(simulateEeg({ seconds: 2, electrodes: ["O1", "Cz"] }).channels[1].data).toEqual(cz);
  expect(signal("Cz", { seconds: 2, seed: 1 })).not.toEqual(cz);
});

test("power falls with frequency, and closed eyes raise occipital alpha", () => {
  const [open, closed] = ["eyes-open", "eyes-closed"].map((condition) => signal("O2", { condition }));
  expect(power(open, 2, 4)).toBeGreaterThan(10 * power(open, 34, 36));
  expect(power(closed, 8, 13)).toBeGreaterThan(3 * power(open, 8, 13));
});

test("neighbours correlate more than distant electrodes", () => {
  const [fp1, f3, o2] = ["Fp1", "F3", "O2"].map((name) => [...signal(name, { device: "eegmat" })]);
  expect(sampleCorrelation(fp1, f3)).toBeGreaterThan(sampleCorrelation(fp1, o2) + 0.3);
});

test("mains, blinks and the P300 are where they are said to be", () => {
  const raw = simulateEeg({ electrodes: ["Fp1"] });
  expect(power(raw.channels[0].data, 49, 51)).toBeGreaterThan(3 * power(raw.channels[0].data, 45, 47));
  expect(meanAfter(raw, "blink", 0.2)).toBeGreaterThan(60);
  const oddball = simulateEeg({ condition: "oddball", seconds: 300, electrodes: ["Pz"] });
  expect(meanAfter(oddball, "target", 0.34) - meanAfter(oddball, "non-target", 0.34)).toBeGreaterThan(4);
});

/** What planting adds to an electrode, and the annotations of the events. */
function planted(events, electrode) {
  const options = { seconds: 60, device: "eegmat" };
  const { channels, annotations } = simulateEeg({ ...options, events, electrodes: [electrode] });
  const plain = signal(electrode, options);
  const added = channels[0].data.map((value, i) => value - plain[i]);
  return { added, events: annotations.filter(({ text }) => events.includes(text)) };
}
const during = (data, { onsetSeconds, durationSeconds }) =>
  data.subarray(Math.ceil(onsetSeconds * 200), Math.ceil((onsetSeconds + durationSeconds) * 200));
const peak = (data) => Math.max(...data.map(Math.abs));

test("planted events lie apart, within their annotations, and leave the rest as it was", () => {
  const { added, events } = planted(SIMULATED_EVENTS, "F3");
  expect(new Set(events.map(({ text }) => text)).size).toBe(4);
  events.forEach((event, i) => {
    expect(peak(during(added, event))).toBeGreaterThan(15);
    expect(events[i + 1]?.onsetSeconds ?? 60).toBeGreaterThan(
      event.onsetSeconds + event.durationSeconds + 1.5,
    );
    during(added, event).fill(0);
  });
  expect(peak(added)).toBe(0);
});

test("spikes are negative and focal, and spindles lie in the sigma band", () => {
  const [near, far] = ["F3", "P4"].map((electrode) => planted(["spike"], electrode).added);
  expect(Math.min(...near)).toBeLessThan(-80);
  expect(peak(far)).toBeLessThan(0.15 * peak(near));
  const spindles = planted(["spindle"], "Cz").added;
  expect(power(spindles, 11, 16)).toBeGreaterThan(0.95 * power(spindles, 1, 40));
});

test("impossible settings are refused", () => {
  expect(() => simulateEeg({ condition: "asleep" })).toThrow(/no condition "asleep"/);
  expect(() => simulateEeg({ seconds: 0 })).toThrow(/seconds is 0/);
  expect(() => simulateEeg({ events: ["k-complex"] })).toThrow(/no event "k-complex"/);
  expect(() => simulateEeg({ events: ["spindle"], rateHz: 20 })).toThrow(/too low to hold events/);
});
