import { groupBy, rowsOf } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { writeAtomically } from "../base/files.js";
import { warn } from "../base/warnings.js";
import { counted, rounded } from "../io/wording.js";
import { loadClassifier } from "../models/classifier.js";
import { predictRecording } from "../models/predict.js";
import { rowsToCsv } from "../runner/rows-csv.js";
import { electrodePair, matchElectrodes } from "../signal/electrodes.js";
import { keepChannels } from "../signal/left-out.js";
import type { RecordingSource } from "../signal/source.js";
import { preprocessingLine, reportInputs } from "./account.js";
import { type InputFlags, openInput } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print } from "./print.js";

/** The classifier's channels or, for bipolar ones that the recording lacks, their electrodes. */
function usedChannels(source: RecordingSource, wanted: readonly string[]): RecordingSource {
  const names = source.header.channels.map(({ name }) => name);
  const { matched, missing } = matchElectrodes(names, wanted);
  const electrodes = matchElectrodes(
    names,
    missing.flatMap((name) => electrodePair(name) ?? []),
  ).matched;
  const indices = new Set([...matched, ...electrodes].map(({ index }) => index));
  return keepChannels(source, [...indices], () => "not among the classifier's");
}

export async function predict(
  file: string,
  flags: InputFlags & { model: string; out: string },
): Promise<void> {
  const { model, out } = flags;
  if (!/\.csv$/i.test(out))
    throw new UsageError(`Predictions are written as .csv, but --out is ${out}. End its name with .csv.`);
  checkOutput(out, [file, model]);
  const classifier = loadClassifier(model);
  const options = { ...flags, notch: flags.notch ?? classifier.provenance.inputNotchHz };
  const input = await openInput(file, options);
  const { classes, onsetSeconds, windowSeconds, labels, probabilities } = await predictRecording(
    classifier,
    await input.openUnfiltered(),
    { notchHz: options.notch },
  );

  const used = usedChannels(await input.openUnfiltered(), classifier.settings.channels);
  const kinds = [...new Set(used.header.channels.map(({ kind }) => kind))];
  const { preprocessing } = await reportInputs(
    [{ file, openUnfiltered: async () => used }],
    classifier.settings,
    { ...options, kinds },
  );
  if (!classifier.learned)
    warn(`This ${classifier.name} classifier has not learned: ${classifier.diagnosis.problem}`);
  const { subject } = input.header;
  if (subject && classifier.trainedOn.includes(subject))
    warn(`It was trained on ${subject}, so its answers here are better than for someone new.`);

  const rows = rowsOf(probabilities).map((row, i) => ({
    onset: rounded(onsetSeconds[i], 12),
    class: labels[i],
    ...Object.fromEntries(classes.map((label, j) => [`p_${label}`, rounded(row[j], 7)])),
  }));
  writeAtomically(out, rowsToCsv(rows));
  const byClass = groupBy(labels, (label) => label);
  print(
    `${out}: ${counted(rows.length, "window")} of ${rounded(windowSeconds)} s, of which ${classes.map((label) => `${byClass.get(label)?.length ?? 0} ${label}`).join(", ")}`,
    preprocessingLine(preprocessing),
  );
}
