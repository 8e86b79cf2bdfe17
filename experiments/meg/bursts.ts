/** Figure 8: the states of an HMM on generated data, against those on real data. */
import {
  analyseBursts,
  type BurstAnalysis,
  burstDistances,
  lineChart,
  matchBursts,
  mean,
  type Recording,
} from "neurotok";
import { generatorChart } from "./charts.js";
import {
  aboutAsWell,
  type Distance,
  learnableLead,
  meansTable,
  type Measured,
  mixedModelTables,
  nearerThan,
} from "./comparisons.js";
import { AUTOREGRESSIVE, CONTROL_DEPARTURE, FLOOR, generatorJobs } from "./generators.js";
import { megStudy, type MegStudy } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

/** The last two kinds are of one channel in the first data set. */
type Row =
  | (Distance & { kind: "spectrum distance" | "rate distance" })
  | { kind: "state spectrum"; generator: string; channel: string; state: string; hz: number; power: number }
  | (Measured & { kind: "state rate"; channel: string; state: string });

function pictures(generator: string, channel: string, { subjects, frequenciesHz }: BurstAnalysis): Row[] {
  return subjects[0].states.flatMap((_, k): Row[] => {
    const labels = { generator, channel, state: `state ${k + 1}` };
    return [
      ...Array.from(frequenciesHz, (hz, bin): Row => ({
        kind: "state spectrum",
        ...labels,
        hz,
        power: Number(mean(subjects.map(({ states }) => states[k].power[bin])).toPrecision(4)),
      })),
      ...subjects.map(({ subject = "", states }): Row => ({
        kind: "state rate",
        ...labels,
        subject,
        value: states[k].burstsPerSecond,
      })),
    ];
  });
}

function comparer({
  seed,
  settings,
}: MegStudy): (real: Recording[], sets: Recording[][], generator: string) => Row[] {
  const references = new Map<string, BurstAnalysis>();
  return (real, sets, generator) => {
    const channels = real[0].channels.slice(0, settings.burstChannels).map(({ name }) => name);
    // By default the second is the motor one, which the paper draws.
    const drawn = channels[1] ?? channels[0];
    return channels.flatMap((channel) => {
      if (!references.has(channel)) references.set(channel, analyseBursts(real, { channel, seed }));
      const reference = references.get(channel)!;
      const analyses = sets.map((set) => analyseBursts(set, { channel, seed }));
      const distances = analyses.flatMap((analysis, generation) =>
        burstDistances(reference, analysis).flatMap(
          ({ subject = "", spectrumDistance, rateDistance }): Row[] => [
            { kind: "spectrum distance", generator, generation, subject, channel, value: spectrumDistance },
            { kind: "rate distance", generator, generation, subject, channel, value: rateDistance },
          ],
        ),
      );
      if (channel !== drawn) return distances;
      return [
        ...distances,
        ...(generator === FLOOR
          ? pictures("original", channel, reference)
          : pictures(generator, channel, matchBursts(reference, analyses[0]))),
      ];
    });
  };
}

const distancesIn = (rows: Row[]): Distance[][] =>
  ["spectrum distance", "rate distance"].map((kind) =>
    rows.filter((row): row is Row & Distance => row.kind === kind),
  );

export const bursts = forBothVariants<Row>({
  id: "meg/bursts",
  title: "Bursts in generated data",
  question:
    "Does generated data have its subject's bursts, in spectrum and in rate, and does that depend on the tokenizer?",
  covers: ["Figure 8"],
  departures: [
    ...MODEL_DEPARTURES,
    CONTROL_DEPARTURE,
    "The HMM is fitted by EM, not by Adam. Each distance includes its variation from one fit to the next.",
  ],

  async plan(context) {
    const study = await megStudy(context);
    return generatorJobs(study, import.meta.url, [AUTOREGRESSIVE, FLOOR], comparer(study));
  },

  tables(rows) {
    const [spectra, rates] = distancesIn(rows);
    return [
      meansTable(
        "Figure 8: distance from the real states",
        { "state spectra (1/Hz)": spectra, "burst rates (1/s)": rates },
        "Means over subjects, with 95% intervals.",
      ),
      ...mixedModelTables("Figure 8d, state spectra", spectra),
      ...mixedModelTables("Figure 8e, burst rates", rates),
    ];
  },

  figures(rows, origin) {
    const [stateSpectra, stateRates] = [
      rows.filter((row) => row.kind === "state spectrum"),
      rows.filter((row) => row.kind === "state rate"),
    ];
    const { channel } = stateSpectra[0];
    const states = [...new Set(stateRates.map(({ state }) => state))];
    return [
      {
        name: "state-spectra",
        caption:
          "Each state's spectrum, averaged over subjects. Generated states are matched to the real ones.",
        chart: lineChart(stateSpectra, {
          title: `The states of ${channel}`,
          origin,
          x: { field: "hz", title: "Frequency (Hz)" },
          y: { field: "power", title: "Power (1/Hz)" },
          series: "generator",
          facet: "state",
          columns: 3,
        }),
      },
      {
        name: "state-rates",
        caption: "How often each state begins.",
        chart: generatorChart(
          Object.fromEntries(states.map((state) => [state, stateRates.filter((row) => row.state === state)])),
          { title: `Burst rates of ${channel}`, origin, axis: "Bursts (1/s)" },
        ),
      },
      ...distancesIn(rows).map((own, i) => ({
        name: ["spectrum-distance", "rate-distance"][i],
        caption:
          "Each subject's distance, averaged over channels and data sets. A later segment of the real recording is the floor.",
        chart: generatorChart(
          { [["Distance from the real state spectra", "Distance from the real burst rates"][i]]: own },
          { title: "Bursts", origin, axis: ["Distance (1/Hz)", "Distance (1/s)"][i] },
        ),
      })),
    ];
  },

  claims(rows) {
    const [spectra, rates] = distancesIn(rows);
    return [
      ...learnableLead(rates, "lower", {
        statement: "Learnable tokenizers give the nearer burst rates (Figure 8).",
        paperValue: "significantly lower distances, on Cam-CAN",
        measure: "distance (1/s)",
      }),
      nearerThan(
        spectra,
        AUTOREGRESSIVE,
        1,
        "Not in the paper: MEG-GPT's state spectra are nearer than those of an autoregressive model, which has no bursts.",
      ),
      ...aboutAsWell(spectra, "state spectra", "distances", { factor: 1.1 }),
      ...aboutAsWell(rates, "burst rates", "distances", { factor: 1.1 }),
    ];
  },
});
