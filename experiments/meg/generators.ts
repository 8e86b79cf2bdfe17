/** The data sets that are compared with the real one: MEG-GPT's, and the controls that the paper lacks. */
import {
  fitAutoregression,
  InputError,
  type Job,
  type JobTools,
  Random,
  range,
  type Recording,
  type Row,
  samplesIn,
  simulateAutoregression,
} from "neurotok";
import { sharedGeneration } from "neurotok/evaluation";
import { isLearnable, type MegStudy, trainedModel } from "./study.js";

/** Another segment of each subject's own recording: no generator can be expected to come nearer. */
export const FLOOR = "real, later";
export const AUTOREGRESSIVE = "autoregressive";
export const SHUFFLED = "shuffled tokens";
export const MIXED = "shuffled labels";
const CONTROLS = [AUTOREGRESSIVE, FLOOR, SHUFFLED, MIXED];

export const isModel = ({ generator }: { generator: string }): boolean => !CONTROLS.includes(generator);

export const CONTROL_DEPARTURE =
  "The controls are our additions: a later segment of the same recording, an autoregressive model of each subject and channel, and a fixed tokenizer's output with its tokens shuffled or its model told the wrong subjects.";

function withSamples(like: Recording, rows: Float32Array[]): Recording {
  return {
    ...like,
    gaps: [],
    annotations: [],
    channels: like.channels.map((channel, i) => ({ ...channel, samples: rows[i].length, data: rows[i] })),
  };
}

/** The `index`-th segment of every subject's stored samples, if all are long enough. The real data set is the first. */
async function segments(
  { firstRecordings, settings }: MegStudy,
  index: number,
): Promise<Recording[] | undefined> {
  const all = await firstRecordings();
  const length = samplesIn(settings.seconds, all[0].channels[0].rateHz);
  if (all.some(({ channels }) => channels[0].samples < (index + 1) * length)) return undefined;
  return all.map((recording) =>
    withSamples(
      recording,
      recording.channels.map(({ data }) => data.subarray(index * length, (index + 1) * length)),
    ),
  );
}

export async function realData(study: MegStudy): Promise<Recording[]> {
  const real = await segments(study, 0);
  if (!real)
    throw new InputError(`Not every recording lasts ${study.settings.seconds} s. Lower the setting seconds.`);
  return real;
}

/** Each data set is made once, for the spectra, the bursts and the fingerprints. */
async function generated(
  tools: JobTools,
  study: MegStudy,
  label: string,
  mixed: boolean,
): Promise<Recording[][]> {
  const { seed, data, settings } = study;
  const { generations, seconds } = settings;
  const model = await trainedModel(tools, study, label, mixed);
  const rows = await sharedGeneration(tools, { name: `generated with ${label}`, data }, model, {
    seconds,
    seed,
    subjects: range(generations).flatMap(() => model.settings.subjects),
  });
  const real = await realData(study);
  return range(generations).map(() =>
    real.map((like) => withSamples(like, rows.splice(0, like.channels.length))),
  );
}

/** [generation][subject] */
async function dataSets(tools: JobTools, study: MegStudy, generator: string): Promise<Recording[][]> {
  const { seed, labels, settings } = study;
  const generations = range(settings.generations);
  const fixed =
    labels.find((label) => label === "mu-law 108") ??
    labels.find((label) => !isLearnable(label)) ??
    "mu-law 108";
  if (generator === FLOOR)
    return (await Promise.all(generations.map((i) => segments(study, i + 1)))).filter(
      (set) => set !== undefined,
    );
  if (generator === AUTOREGRESSIVE) {
    const models = (await study.firstRecordings()).map((recording) => fitAutoregression(recording));
    return generations.map((i) =>
      models.map((model) => simulateAutoregression(model, { seconds: settings.seconds, seed: seed + i })),
    );
  }
  if (generator !== SHUFFLED)
    return generated(tools, study, generator === MIXED ? fixed : generator, generator === MIXED);
  // A fixed tokenizer decodes each token alone, so shuffling the samples is shuffling the tokens.
  const random = new Random(seed, "shuffled tokens");
  return (await generated(tools, study, fixed, false)).map((set) =>
    set.map((recording) =>
      withSamples(
        recording,
        recording.channels.map(({ data }) => Float32Array.from(random.shuffled([...data]))),
      ),
    ),
  );
}

/** A job for each tokenizer's MEG-GPT and for each of `controls`. `compare` gets the real data set and those of the generator. */
export function generatorJobs<R extends Row>(
  study: MegStudy,
  code: string,
  controls: string[],
  compare: (real: Recording[], sets: Recording[][], generator: string) => R[],
): Job<R>[] {
  return [...study.labels, ...controls].map((generator) => ({
    name: generator,
    code,
    data: study.data,
    run: async (tools) => compare(await realData(study), await dataSets(tools, study, generator), generator),
  }));
}
