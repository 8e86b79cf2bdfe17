/** Figure 7: the static spectra of generated data, against the real ones. */
import {
  electrodeMapPositions,
  electrodeName,
  type ExperimentFigure,
  headMapChart,
  type HeadMapPositions,
  lineChart,
  mean,
  meanOverSubjects,
  powerMap,
  range,
  type Recording,
  simulatedParcels,
  spectralDistances,
  staticSpectra,
  type StaticSpectra,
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
import { AUTOREGRESSIVE, CONTROL_DEPARTURE, FLOOR, generatorJobs, isModel, SHUFFLED } from "./generators.js";
import { megStudy } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

/** `alpha` rows have how far the peak of the first channel lies from the real one, in Hz. The others are of the first data set. */
type Row =
  | (Distance & { kind: "distance" })
  | (Measured & { kind: "alpha" })
  | { kind: "spectrum"; generator: string; channel: string; hz: number; power: number }
  | { kind: "map"; generator: string; channel: string; power: number };

const REAL = "real";
const ALPHA_HZ = [7, 14];
const MAX_CHANNELS_DRAWN = 6;

/** In the first channel. Neighbouring bins are averaged, since a short recording's highest bin would jump about. */
function alphaPeakHz(spectra: StaticSpectra[]): number {
  const { frequenciesHz } = spectra[0];
  const bins = range(frequenciesHz.length).filter(
    (k) => frequenciesHz[k] >= ALPHA_HZ[0] && frequenciesHz[k] <= ALPHA_HZ[1],
  );
  const smoothed = bins.map((k) =>
    mean(spectra.flatMap(({ power }) => [...power[0].subarray(k - 1, k + 2)])),
  );
  return frequenciesHz[bins[smoothed.indexOf(Math.max(...smoothed))]];
}

function pictures(generator: string, subjects: StaticSpectra[]): Row[] {
  const [{ channels, frequenciesHz }] = subjects;
  return [
    ...channels.slice(0, MAX_CHANNELS_DRAWN).flatMap((channel, c) =>
      Array.from(frequenciesHz, (hz, k): Row => ({
        kind: "spectrum",
        generator,
        channel,
        hz,
        power: Number(mean(subjects.map(({ power }) => power[c][k])).toPrecision(4)),
      })),
    ),
    ...powerMap(subjects).map((row): Row => ({ kind: "map", generator, ...row })),
  ];
}

function compare(recordings: Recording[], sets: Recording[][], generator: string): Row[] {
  const [real, ...others] = [recordings, ...sets].map((set) => set.map(staticSpectra));
  if (others.length === 0) return pictures(REAL, real);
  return [
    ...recordings.flatMap(({ subject = "" }, i): Row[] => [
      ...others.flatMap((set, generation) =>
        spectralDistances(real[i], set[i]).map(({ channel, distance }): Row => ({
          kind: "distance",
          generator,
          generation,
          subject,
          channel,
          value: distance,
        })),
      ),
      {
        kind: "alpha",
        generator,
        subject,
        value: Math.abs(alphaPeakHz(others.map((set) => set[i])) - alphaPeakHz([real[i]])),
      },
    ]),
    ...(generator === FLOOR
      ? pictures(REAL, real)
      : generator === SHUFFLED
        ? []
        : pictures(generator, others[0])),
  ];
}

const only = <K extends Row["kind"]>(rows: Row[], kind: K): Extract<Row, { kind: K }>[] =>
  rows.filter((row): row is Extract<Row, { kind: K }> => row.kind === kind);

/** Of electrodes, or of the simulator's parcels. Other parcels' places are not known. */
function positionsOf(names: string[]): HeadMapPositions | undefined {
  if (names.every(electrodeName)) return electrodeMapPositions(names);
  const parcels = Object.fromEntries(simulatedParcels().map(({ name, position }) => [name, position]));
  return names.every((name) => name in parcels) ? parcels : undefined;
}

function mapFigure(rows: Row[], origin: string): ExperimentFigure[] {
  const levels = only(rows, "map");
  const positions = positionsOf([...new Set(levels.map(({ channel }) => channel))]);
  if (!positions) return [];
  const value = { field: "power", title: "Power less the mean (1/Hz)" };
  return [
    {
      name: "power-maps",
      caption: "Each z-scored channel's mean power from 1 to 45 Hz, less the mean of all channels.",
      chart: headMapChart(levels, {
        title: "Where the power lies",
        origin,
        value,
        positions,
        scale: "diverging",
        facet: "generator",
        columns: 5,
        width: 110,
      }),
    },
  ];
}

export const spectra = forBothVariants<Row>({
  id: "meg/spectra",
  title: "Static spectra of generated data",
  question: "Does generated data have its subject's spectrum, and does that depend on the tokenizer?",
  covers: ["Figure 7"],
  departures: [
    ...MODEL_DEPARTURES,
    CONTROL_DEPARTURE,
    "Maps of sensors or parcels take the place of the paper's brain surfaces.",
  ],
  plan: async (context) =>
    generatorJobs(await megStudy(context), import.meta.url, [AUTOREGRESSIVE, FLOOR, SHUFFLED], compare),

  tables: (rows) => [
    meansTable(
      "Figure 7: distance from the real spectrum",
      { "distance (1/Hz)": only(rows, "distance"), "alpha peak off by (Hz)": only(rows, "alpha") },
      `Means over subjects, with 95% intervals. The alpha peak is the highest smoothed bin from ${ALPHA_HZ.join(" to ")} Hz in the first channel.`,
    ),
    ...mixedModelTables("Figure 7", only(rows, "distance")),
  ],

  figures: (rows, origin) => [
    {
      name: "spectra",
      caption: "Spectra of z-scored channels, averaged over subjects, from one generated data set each.",
      chart: lineChart(
        only(rows, "spectrum").map((row) => ({
          ...row,
          generator: row.generator === REAL ? "original" : row.generator,
        })),
        {
          title: "Real and generated spectra",
          origin,
          x: { field: "hz", title: "Frequency (Hz)" },
          y: { field: "power", title: "Power (1/Hz)", log: true },
          series: "generator",
          facet: "channel",
          columns: 3,
        },
      ),
    },
    {
      name: "distance",
      caption:
        "Each subject's distance, averaged over channels and data sets. A later segment of the real recording is the floor.",
      chart: generatorChart(
        { "Distance from the real spectrum": only(rows, "distance") },
        { title: "Static spectra", origin, axis: "Distance (1/Hz)" },
      ),
    },
    ...mapFigure(rows, origin),
  ],

  claims(rows) {
    const distances = only(rows, "distance");
    const offBy = meanOverSubjects(only(rows, "alpha").filter(isModel), "value");
    return [
      {
        statement: "Generated data has the alpha peak of the data that it learned from (Figure 7).",
        paperValue: "shown only as a figure",
        ourValue: `off by ${offBy.estimate.toFixed(2)} Hz`,
        measure: "distance between the peaks (Hz), over all tokenizers",
        effect: offBy,
        holdsIf: { below: 1.5 },
      },
      nearerThan(
        distances,
        SHUFFLED,
        0.75,
        "Not in the paper: MEG-GPT's spectra are far nearer the real ones than those of shuffled tokens.",
      ),
      nearerThan(
        distances,
        AUTOREGRESSIVE,
        1,
        "Not in the paper: MEG-GPT's spectra are nearer than an autoregressive model's.",
      ),
      ...learnableLead(distances, "lower", {
        statement: "Learnable tokenizers give the nearer spectra (Figure 7).",
        paperValue: "significantly lower distances, on Cam-CAN",
        measure: "distance (1/Hz)",
      }),
      ...aboutAsWell(distances, "static spectra", "distances", { factor: 1.1 }),
    ];
  },
});
