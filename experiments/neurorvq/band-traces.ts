/** A few seconds of one channel and its reconstructions, split into bands, as rows and as a chart. */
import {
  type Band,
  butterworth,
  type Chart,
  type ChartOptions,
  crop,
  filterMirrored,
  groupBy,
  matchElectrodes,
  overlaidTracesChart,
  range,
  type Recording,
  roundTrip,
  storedSeconds,
  type Tokenizer,
} from "neurotok";

/** One instant in one band. Beside `original`, each tokenizer has a column of its own name. */
export type TraceRow = { channel: string; band: string; seconds: number; original: number } & Record<
  string,
  string | number
>;

const SAMPLES_SHOWN = 400;
const SECONDS_ENCODED = 20;

/** The segment is fixed, in the middle of the first 20 s, so that nobody has picked a good one. The channel is `preferred`, or else the first. */
export async function bandTraces(
  tokenizers: Tokenizer[],
  recording: Recording,
  preferred: string,
  bands: readonly Pick<Band, "lowHz" | "highHz">[],
): Promise<TraceRow[]> {
  const part =
    storedSeconds(recording) > SECONDS_ENCODED
      ? crop(recording, { stopSeconds: SECONDS_ENCODED })
      : recording;
  const versions: [string, Recording][] = [["original", tokenizers[0].preprocess(part)]];
  for (const tokenizer of tokenizers)
    versions.push([tokenizer.name, (await roundTrip(tokenizer, part)).rebuilt]);
  const { channels } = versions[0][1];
  const index =
    matchElectrodes(
      channels.map(({ name }) => name),
      [preferred],
    ).matched[0]?.index ?? 0;
  const { name: channel, rateHz, samples } = channels[index];
  const shown = range(Math.min(SAMPLES_SHOWN, samples)).map(
    (i) => Math.max(0, Math.floor((samples - SAMPLES_SHOWN) / 2)) + i,
  );

  return [undefined, ...bands].flatMap((edges) => {
    const band = edges ? `${edges.lowHz} to ${edges.highHz} Hz` : "whole signal";
    const filter = edges && butterworth({ order: 2, rateHz, ...edges });
    const traces = versions.map(
      ([name, version]) =>
        [
          name,
          filter ? filterMirrored(filter, version.channels[index].data) : version.channels[index].data,
        ] as const,
    );
    return shown.map(
      (i) =>
        ({
          channel,
          band,
          seconds: i / rateHz,
          ...Object.fromEntries(traces.map(([name, data]) => [name, Number(data[i].toPrecision(4))])),
        }) as TraceRow,
    );
  });
}

export function bandTracesChart(rows: TraceRow[], names: string[], options: ChartOptions): Chart {
  const rateHz = 1 / (rows[1].seconds - rows[0].seconds);
  const traces = [...groupBy(rows, ({ band }) => band)].flatMap(([facet, own]) =>
    ["original", ...names].map((name) => ({
      name,
      facet,
      rateHz,
      data: own.map((row) => row[name] as number),
    })),
  );
  return overlaidTracesChart(traces, { ...options, startSeconds: rows[0].seconds });
}
