import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { fitAutoregression, simulateAutoregression } from "../../lib/analysis/autoregression.js";
import { analyseBursts, burstDistances } from "../../lib/analysis/bursts.js";
import { fingerprintScores, tdeFingerprint } from "../../lib/analysis/fingerprints.js";
import { fitHmm, hmmPosteriors, reorderStates } from "../../lib/analysis/hmm/hmm.js";
import { matchHmmStates, rvCoefficient } from "../../lib/analysis/hmm/matching.js";
import { powerMap, spectralDistances, staticSpectra } from "../../lib/analysis/static-spectra.js";
import { mean, moments, range, sum } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { openDataset, openTask, simulatedParcels, simulateMeg } from "../../lib/datasets/index.js";
import { writeRecording } from "../../lib/io/write.js";
import { multitaper, resampleFourier, slepianTapers } from "../../lib/signal/index.js";
import { channel, recordingOf } from "../signal/fixtures.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";

/** Made by test/oracles/meg_analyses.py, which has the same `series`. */
const reference = JSON.parse(
  fs.readFileSync(new URL("../reference/meg-analyses.json", import.meta.url), "utf8"),
);
const scratch = scratchFolder();

function series(samples, seed) {
  return range(samples).map((t) => {
    seed = (seed * 16807) % 2147483647;
    return (seed % 41) + (Math.floor(t / 170) % 2) * 4 * Math.abs((t % 24) - 12);
  });
}
const [x, y] = [series(1600, 1), series(1600, 2)];
const at250 = (...all) => recordingOf(all.map((values, i) => channel(`c${i}`, values, { rateHz: 250 })));

describe("spectra", () => {
  test("Slepian tapers, multitaper spectra and Fourier resampling agree with SciPy", () => {
    expect(slepianTapers(21, 2.5, 4).flatMap((taper) => [...taper])).toBeAllClose(reference.slepian, 1e-7);
    const { power } = multitaper(x.slice(0, 150), { rateHz: 50, segmentSeconds: 3, timeHalfBandwidth: 3 });
    expect(power).toBeAllClose(reference.multitaper, 1e-7);
    for (const [from, to, expected] of reference.resampled)
      expect(resampleFourier(x.slice(0, from), from, to)).toBeAllClose(expected, 1e-7);
  });

  test("static spectra and their distance agree with SciPy, and maps are centred", () => {
    const [a, b] = [staticSpectra(at250(x)), staticSpectra(at250(y))];
    expect([a.frequenciesHz[0], a.frequenciesHz.at(-1)]).toEqual([1, 45]);
    expect(a.power[0]).toBeAllClose(reference.static, 1e-7);
    expect(spectralDistances(a, b)[0].distance).toBeCloseTo(reference.distance, 8);
    const half = (mean([...a.power[0]].slice(0, -1)) - mean([...b.power[0]].slice(0, -1))) / 2;
    expect(powerMap([staticSpectra(at250(x, y))]).map(({ power }) => power)).toBeAllClose([half, -half]);
  });

  test("what cannot be compared is refused, and unequal lengths draw a warning", () => {
    const [warnings, a] = [collectWarnings(), staticSpectra(at250(x))];
    expect(() => staticSpectra(at250(x.map(() => 3)))).toThrow(/c0 .* is flat/);
    expect(() => staticSpectra(at250([...x, NaN]))).toThrow(/missing samples/);
    expect(() => staticSpectra(at250(x.slice(0, 499)))).toThrow(/needs 2 s/);
    expect(() => spectralDistances(a, staticSpectra(at250(x, y)))).toThrow(
      /channels of the two sides differ/,
    );
    spectralDistances(a, staticSpectra(at250(x.slice(0, 800))));
    expect(warnings).toEqual([expect.stringContaining("unequal lengths")]);
  });
});

describe("the HMM", () => {
  test("posteriors and likelihood equal the sum over all paths", () => {
    const { model, rows, posteriors, logLikelihood } = reference.hmm;
    const [result] = hmmPosteriors(model, [{ shape: [7, 3], data: Float64Array.from(rows) }]);
    expect(result.posteriors.data).toBeAllClose(posteriors, 1e-7);
    expect(result.logLikelihood).toBeCloseTo(logLikelihood, 6);
  });

  test("EM never loses likelihood, repeats, and finds the model behind the data", () => {
    const random = new Random("two states");
    const sequences = range(40).map(() => {
      let state = 0;
      const rows = range(151).flatMap(() => {
        const [now, a, b] = [state, random.normal(), random.normal()];
        if (random.uniform() < [0.05, 0.2][state]) state = 1 - state;
        return now ? [3 * a, 2 * a + b] : [a, b];
      });
      return { shape: [151, 2], data: Float32Array.from(rows) };
    });
    const fit = fitHmm(sequences, { states: 2 });
    expect(fit.converged).toBe(true);
    expect(fit.logLikelihoods).toEqual(fit.logLikelihoods.toSorted((a, b) => a - b));
    expect([...fit.initial, ...fit.transitions.flat()]).toBeAllClose([1, 0, 0.95, 0.05, 0.2, 0.8], 0.04);
    expect(fit.covariances.flat(2)).toBeAllClose([1, 0, 0, 1, 9, 6, 6, 5], 0.08);
    expect(fitHmm(sequences, { states: 2 })).toEqual(fit);
    expect(() => fitHmm([{ shape: [1, 2], data: Float32Array.of(1, NaN) }])).toThrow(/not finite/);
  });

  test("states are matched as by SciPy's assignment", () => {
    const { ours, theirs, rv, order } = reference.matching;
    expect(theirs.map((other) => rvCoefficient(ours[0], other))).toBeAllClose(rv, 1e-7);
    expect(matchHmmStates({ covariances: ours }, { covariances: theirs })).toEqual(order);
  });

  test("forty shuffled states are matched back", () => {
    const covariances = range(40).map((state) => {
      const [c, s] = [Math.cos((state * Math.PI) / 40), Math.sin((state * Math.PI) / 40)];
      return [
        [c * c, c * s],
        [c * s, s * s],
      ];
    });
    const order = range(40).map((state) => (7 * state + 3) % 40);
    const shuffled = { covariances: order.map((state) => covariances[state]) };
    expect(matchHmmStates(shuffled, { covariances })).toEqual(order);
  });
});

describe("bursts", () => {
  test("with one state, the covariance and spectrum agree with SciPy", () => {
    const { hmm, subjects } = analyseBursts([at250(x)], { channel: "c0", states: 1 });
    expect(hmm.covariances[0][0]).toBeAllClose(reference.oneState.covariances);
    expect(subjects[0].states[0].power).toBeAllClose(reference.oneState.power, 1e-7);
    expect(subjects[0].states[0]).toMatchObject({ burstsPerSecond: 0, occupancy: 1 });
    expect(() => analyseBursts([at250(x.slice(0, 500))], { channel: "c0" })).toThrow(/need 2.2 s/);
  });

  test("the simulator's bursts are found at their times and frequencies", () => {
    const recordings = [0, 1].map((subject) => simulateMeg({ subject, seconds: 40.2, parcels: 1 }));
    const analysis = analyseBursts(recordings, { channel: "visual-R1" });
    const { subjects, frequenciesHz, startSeconds, rateHz } = analysis;
    const peakHz = ({ power }) => frequenciesHz[power.indexOf(Math.max(...power))];
    for (const [i, { states }] of subjects.entries()) {
      for (const [band, lowHz, highHz] of [
        ["alpha", 7, 14],
        ["beta", 15, 28],
      ]) {
        const planted = recordings[i].annotations.filter(({ text }) => text.startsWith(band));
        const { posterior, burstsPerSecond, power } = states.find(
          (s) => peakHz(s) > lowHz && peakHz(s) < highHz,
        );
        const within = (margin) => (_, t) =>
          planted.some(({ onsetSeconds, durationSeconds }) => {
            const since = startSeconds + t / rateHz - onsetSeconds;
            return since > -margin && since < durationSeconds + margin;
          });
        expect(mean([...posterior.filter(within(0))])).toBeGreaterThan(0.9);
        expect(sum([...posterior.filter(within(0.1))]) / sum([...posterior])).toBeGreaterThan(0.75);
        // The paper's rate has no minimum duration, so brief false visits add to the planted ones.
        const leads = (t) => states.every((state) => state.posterior[t] <= posterior[t]);
        const entries = posterior.filter((_, t) => t > 0 && leads(t) && !leads(t - 1)).length;
        expect(40 * burstsPerSecond).toBeCloseTo(entries, 9);
        expect(entries).toBeGreaterThanOrEqual(planted.length);
        // A state's spectrum is that of the time in it, so it holds more than the z-scored signal's variance of 1.
        if (band === "alpha") expect(0.5 * sum([...power])).toBeGreaterThan(1.2);
      }
    }
    const order = [1, 2, 0];
    const other = structuredClone({
      ...analysis,
      hmm: reorderStates(analysis.hmm, order),
      subjects: subjects.map(({ states }) => ({ states: order.map((k) => states[k]) })),
    });
    other.subjects[1].states[0].burstsPerSecond += 3;
    other.subjects[1].states[2].burstsPerSecond += 4;
    other.subjects[1].states[1].power[7] += 2;
    const distances = burstDistances(analysis, other).flatMap((row) => [
      row.spectrumDistance,
      row.rateDistance,
    ]);
    expect(distances).toBeAllClose([0, 0, 2, 5]);
  });
});

describe("fingerprints and the autoregressive generator", () => {
  test("features, top-k and consistency agree with NumPy, and ties are hits", () => {
    expect(tdeFingerprint(at250(x, y), { lags: 5 })).toBeAllClose(reference.fingerprint, 1e-7);
    const { real, generated, topK, consistency } = reference.scores;
    const scores = fingerprintScores(real, generated);
    expect([...scores.topK, scores.consistency]).toBeAllClose([...topK, consistency], 1e-7);
    expect(fingerprintScores(real.slice(0, 2), [real[0], real[0]]).ranks).toEqual([1, 1]);
    expect(() => fingerprintScores([[1, 2]], [[1, NaN]])).toThrow(/not finite/);
  });

  test("Burg's method agrees with statsmodels", () => {
    expect(fitAutoregression(at250(x), { order: 6 }).channels[0].partialCorrelations).toBeAllClose(
      reference.burg,
      1e-7,
    );
  });

  test("generated data has its subject's level and fingerprint, and follows the seed", () => {
    const real = range(6).map((subject) => simulateMeg({ subject, seconds: 30, parcels: 4 }));
    const models = real.map((recording) => fitAutoregression(recording, { order: 30 }));
    const generated = models.map((model) => simulateAutoregression(model, { seconds: 30 }));
    const prints = (recordings) => recordings.map((recording) => tdeFingerprint(recording, { zScore: true }));
    expect(fingerprintScores(prints(real), prints(generated)).topK[0]).toBe(1);
    const levels = ({ channels }) => channels.map(({ data }) => moments(data).std);
    expect(levels(generated[0])).toBeAllClose(levels(real[0]), 0.12);
    const first = (seed) => simulateAutoregression(models[0], { seconds: 1, seed }).channels[0].data;
    expect(first(0)).toEqual(generated[0].channels[0].data.slice(0, 250));
    expect(first(1)).not.toEqual(first(0));
  });
});

describe("parcel data", () => {
  test("simulated subjects are known again in another run", () => {
    const run = (seed) =>
      range(6).map((subject) => tdeFingerprint(simulateMeg({ subject, seed, seconds: 30, parcels: 10 })));
    expect(fingerprintScores(run(1), run(2)).topK[0]).toBeGreaterThan(0.8);
  });

  test("fewer parcels are some of the 52, unchanged", () => {
    const [all, five] = [simulateMeg({ seconds: 1 }), simulateMeg({ seconds: 1, parcels: 5 })];
    expect(five.channels).toEqual([0, 4, 13, 18, 22].map((index) => all.channels[index]));
    expect(new Set(simulatedParcels().map(({ position }) => String(position))).size).toBe(52);
    expect(() => simulateMeg({ parcels: 53 })).toThrow(/from 1 to 52/);
  });

  test("the face task ignores the data folder, and its balanced classes have their responses", async () => {
    const task = await openTask("simulated-meg-faces", { dataFolder: scratch("absent") });
    expect(task.dataset.origin).toContain("SIMULATED");
    const heights = { famous: [], unfamiliar: [], scrambled: [], button: [] };
    for await (const { label, recording } of task.windows({ groups: ["Simulated01"] })) {
      const level = (region, sample) =>
        mean(
          recording.channels.filter(({ name }) => name.startsWith(region)).map(({ data }) => data[sample]),
        );
      expect(recording.channels[0].samples).toBe(81);
      heights[label].push([
        level("visual", 25),
        -level("temporal", 42),
        level("frontal", 65),
        level("motor", 22),
      ]);
      if (Object.values(heights).every(({ length }) => length === 16)) break;
    }
    const waves = Object.values(heights).map((trials) =>
      range(4)
        .map((wave) => Number(mean(trials.map((trial) => trial[wave])) > 0.17))
        .join(""),
    );
    expect(waves).toEqual(["1110", "1100", "1000", "0001"]);
  });

  test("a plain folder of time courses opens by its path", async () => {
    fs.mkdirSync(scratch("mine", "ben"), { recursive: true });
    const recording = simulateMeg({ seconds: 1, parcels: 3 });
    for (const file of [["anna.npz"], ["ben", "a.npz"], ["ben", "b.npz"], ["sub-07_rest.npz"]])
      await writeRecording(scratch("mine", ...file), recording);
    const { entries, origin } = await openDataset(scratch("mine"));
    expect([origin, ...entries.map(({ id }) => id)]).toEqual([
      "mine (parcel time courses)",
      "anna_1",
      "ben_1",
      "ben_2",
      "sub-07_1",
    ]);
    expect((await entries[0].load()).channels).toEqual(recording.channels);
  });
});
