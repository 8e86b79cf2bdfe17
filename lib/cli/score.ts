import { mean, moments } from "../base/arrays.js";
import { warn } from "../base/warnings.js";
import { roundTrip, spectrogramRoundTrip } from "../analysis/round-trip.js";
import type { LeftOutChannel } from "../signal/recording.js";
import { clippedPower } from "../tokenizers/bandvq/ids.js";
import { checkLength, tokenizerInput } from "../training/input.js";
import { checkNamedChannels, preprocessingLine, reportInputs } from "./account.js";
import { openInputs, openModel, type InputFlags } from "./inputs.js";
import { columns, print, printJson } from "./print.js";

interface Score {
  bitsPerSecond: number;
  nmse: number;
  /** NaN for a spectrogram. */
  pve: number;
  /** NMSE by band. */
  bands: Record<string, number>;
  /** The fraction of the power tokens that are clipped, where there are such tokens. */
  clippedPower?: number;
}

function averaged(scores: Score[]): Score {
  const over = (pick: (score: Score) => number): number =>
    mean(scores.map(pick).filter((value) => !Number.isNaN(value)));
  return {
    bitsPerSecond: over((score) => score.bitsPerSecond),
    nmse: over((score) => score.nmse),
    pve: over((score) => score.pve),
    ...("clippedPower" in scores[0] && { clippedPower: over((score) => score.clippedPower!) }),
    bands: Object.fromEntries(
      Object.keys(scores[0].bands).map((band) => [band, over((score) => score.bands[band])]),
    ),
  };
}

export async function score(
  files: string[],
  options: InputFlags & { model?: string; bitsPerSecond?: number; allowSeen?: boolean; json?: boolean },
): Promise<void> {
  const tokenizer = await openModel(options.model);
  const recordings: (Score & { file: string; leftOut: LeftOutChannel[] })[] = [];
  const inputs = await openInputs(files, options, (source) => {
    const { kinds = tokenizer.settings.kinds } = options;
    checkNamedChannels(source.header, kinds);
    const preprocessed = tokenizerInput(source, { ...tokenizer.settings, kinds });
    checkLength(preprocessed, tokenizer.codec.minimumSamples, tokenizer.name);
  });
  for (const { file, open } of inputs) {
    const source = await open();
    const { bitsPerSecond, nmse, pve, bands, tokens, preprocessed } = tokenizer.givesWaveform
      ? await roundTrip(tokenizer, source, { ...options, stretchEpochs: true })
      : { pve: NaN, ...(await spectrogramRoundTrip(tokenizer, source, options)) };
    const clipped = "power" in tokens.streams && {
      clippedPower: mean(clippedPower(tokens).map(({ low, high }) => low + high)),
    };
    // Silence has no variance to explain, and its error of zero would flatter the mean.
    const silent = preprocessed.channels.every(({ data }) => moments(data).std === 0) && {
      nmse: NaN,
      bands: Object.fromEntries(Object.keys(bands).map((band) => [band, NaN])),
    };
    recordings.push({
      file,
      bitsPerSecond,
      nmse,
      pve,
      bands,
      ...silent,
      ...clipped,
      leftOut: preprocessed.leftOut ?? [],
    });
  }
  const { accounts, preprocessing } = await reportInputs(inputs, tokenizer.settings, options);
  const overall = averaged(recordings);
  const scored = tokenizer.givesWaveform ? "waveform" : "spectrogram";
  if (!tokenizer.givesWaveform)
    warn(
      `${tokenizer.name} gives no waveform back. These are the errors of its spectrogram, and cannot be compared with a waveform's.`,
    );
  if (options.json) {
    const accounted = recordings.map((recording, i) => ({ ...recording, warnings: accounts[i].doubts }));
    return printJson({ tokenizer: tokenizer.name, scored, preprocessing, ...overall, recordings: accounted });
  }
  const rows = recordings.length > 1 ? [...recordings, { ...overall, file: "mean" }] : recordings;
  print(
    `Round trip through ${tokenizer.name}. Bits are per second per channel, and each band's figure is its NMSE.`,
    `${preprocessingLine(preprocessing)} The errors are those of the preprocessed signal.`,
    ...columns([
      ["recording", "bits", "NMSE", "PVE (%)", ...Object.keys(overall.bands)],
      ...rows.map(({ file, bitsPerSecond, nmse, pve, bands }) => [
        file,
        bitsPerSecond,
        nmse,
        pve,
        ...Object.values(bands),
      ]),
    ]),
  );
}
