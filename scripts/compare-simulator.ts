// Draws the simulator beside eegmat and prints the table in docs/simulator.md.
// Usage: npx tsx scripts/compare-simulator.ts DATA_FOLDER [PICTURE]
import { mean, median, sampleCorrelation } from "simple-statistics";
import { moments } from "../lib/base/arrays.js";
import { InputError } from "../lib/base/errors.js";
import { writeAtomically } from "../lib/base/files.js";
import { type Dataset, datasetEntries, openDataset } from "../lib/datasets/index.js";
import {
  type Chart,
  dotChart,
  renderPng,
  spectraChart,
  stackedTracesChart,
  tableToMarkdown,
} from "../lib/plot/index.js";
import { bandPower } from "../lib/signal/bands.js";
import { crop } from "../lib/signal/windows.js";
import type { Recording } from "../lib/signal/recording.js";
import { type PowerSpectrum, welch } from "../lib/signal/spectra.js";

const SECONDS = 30;
const ALPHA = { lowHz: 8, highHz: 13 };

interface Measured {
  source: string;
  recording: Recording;
  /** One for each channel. */
  spectra: PowerSpectrum[];
  average: PowerSpectrum;
}

async function measure(dataset: Dataset): Promise<Measured[]> {
  const measured: Measured[] = [];
  for (const entry of datasetEntries(dataset, { entryLabels: ["rest"] })) {
    const recording = crop(await entry.load(), { startSeconds: 0, stopSeconds: SECONDS });
    const spectra = recording.channels.map(({ data, rateHz }) => welch(data, { rateHz }));
    const power = spectra[0].power.map((_, bin) => mean(spectra.map((spectrum) => spectrum.power[bin])));
    const source = dataset.simulated ? "simulated" : "eegmat";
    measured.push({ source, recording, spectra, average: { ...spectra[0], power } });
  }
  return measured;
}

function summary({ recording, spectra, average }: Measured): Record<string, number> {
  const signals = recording.channels.map(({ data }) => Array.from(data));
  const at = (name: string): number => recording.channels.findIndex((channel) => channel.name === name);
  const correlation = (a: string, b: string): number => sampleCorrelation(signals[at(a)], signals[at(b)]);
  const density = (lowHz: number, highHz: number): number =>
    bandPower(average, { lowHz, highHz }) / (highHz - lowHz);
  const alphaBins = [...average.frequenciesHz.entries()].filter(
    ([, hz]) => hz >= ALPHA.lowHz && hz <= ALPHA.highHz,
  );
  return {
    "Standard deviation (µV)": median(signals.map((signal) => moments(signal).std)),
    "Slope from 3 to 30 Hz (log-log)": Math.log10(density(25, 35) / density(2.5, 3.5)),
    "Alpha peak (Hz)": alphaBins.sort(([a], [b]) => average.power[b] - average.power[a])[0][1],
    "Alpha power at O2 (µV²)": bandPower(spectra[at("O2")], ALPHA),
    "Alpha power at Fp2 (µV²)": bandPower(spectra[at("Fp2")], ALPHA),
    "Correlation, F3 with C3": correlation("F3", "C3"),
    "Correlation, C3 with C4": correlation("C3", "C4"),
    "Correlation, Fp1 with O2": correlation("Fp1", "O2"),
  };
}

function picture(real: Measured[], simulated: Measured[]): Chart {
  const both = [...real, ...simulated];
  const origin = "eegmat beside SIMULATED data; 18 subjects each, at rest";
  const traces = { startSeconds: 10, seconds: 6, spacing: 50 };
  const spectra = both.map(({ source, average }) => ({ name: source, ...average }));
  const alpha = both.flatMap(({ source, recording, spectra }) =>
    recording.channels.map(({ name }, i) => ({ source, name, power: bandPower(spectra[i], ALPHA) })),
  );
  const panels = [
    stackedTracesChart(real[1].recording, { ...traces, title: "Recorded", origin: "eegmat, Subject01" }),
    stackedTracesChart(simulated[1].recording, { ...traces, title: "Simulated", origin: "SIMULATED" }),
    spectraChart(spectra, { title: "Spectra: mean and range of subjects", origin, maxHz: 48, width: 420 }),
    dotChart(alpha, {
      title: "Alpha power across the head",
      origin,
      x: { field: "name", title: "Electrode" },
      y: { field: "power", title: "Power, 8–13 Hz (µV²)", log: true },
      series: "source",
      width: 480,
    }),
  ];
  const scale = { color: "independent", shape: "independent", strokeDash: "independent" };
  return {
    concat: panels.map((panel) => ({ ...panel, config: undefined })),
    columns: 2,
    resolve: { scale },
  } as Chart;
}

async function main(args: string[]): Promise<void> {
  const dataFolder = args.at(0) ?? process.env.NEUROTOK_DATA;
  const file = args.at(1) ?? "docs/simulator.png";
  if (!dataFolder) throw new InputError("Name the data folder that holds eegmat.");
  // Otherwise the second call below would open the recordings again.
  process.env.NEUROTOK_DATA = "";
  const real = await measure(await openDataset("eegmat", { dataFolder }));
  const simulated = await measure(await openDataset("eegmat"));
  writeAtomically(file, await renderPng(picture(real, simulated), { scale: 1.5 }));
  const sides = [real, simulated].map((side) => side.map(summary));
  const rows = Object.keys(sides[0][0]).map((name) => [
    name,
    ...sides.map((side) => median(side.map((one) => one[name]))),
  ]);
  console.log(
    tableToMarkdown({ title: "Medians over subjects", columns: ["Measure", "eegmat", "Simulated"], rows }),
  );
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error instanceof InputError ? error.message : error);
  process.exitCode = 1;
});
