/** A job for each trained model, which takes every measurement but its speed, and one for the references. */
import { type Dataset, InputError, type Job, type PlanContext, type Recording } from "neurotok";
import { namesIn, openCorpus, openTasks } from "neurotok/evaluation";
import { errors, evokedKept, gaussianErrors, type Scored, spikeKept, withSpikes } from "./fidelity.js";
import { labelOf, RATES } from "./models.js";
import { costs } from "./predictability.js";
import { type Measurement, type RatedModel, ratedModels } from "./rated-model.js";
import { changedIds, disturbed } from "./robustness.js";
import { boardModels, boardStudy, referenceOf, type StudySettings } from "./study.js";
import { type Labelled, loadLabelled, plainUsefulness, usefulness } from "./usefulness.js";

export type BoardSettings = StudySettings & {
  /** Comma-separated datasets that no tokenizer has seen, and the most recordings of each. */
  devices: string;
  deviceRecordings: number;
  /** A dataset with cues, of which the last kind evokes the response. */
  evoked: string;
  /** Comma-separated names of tasks, or paths of BIDS folders and manifests. */
  tasks: string;
};

export type BoardRow = Measurement & { method: string; line: string };

export const [HELD_OUT, GAUSSIAN, BAND_POWER] = ["held out", "Gaussian reference", "band power, no tokens"];
/** A progressive tokenizer's tokens are classified at these rates. */
const CLASSIFIED_RATES = [26, 104, 416];
/** The most that is taken of a recording, where not all of it is needed. */
const SECONDS = { quick: 10, small: 60, paper: 600 };
const GAUSSIAN_RATES = [8, ...RATES.flatMap((rate) => [rate, Math.round(rate * Math.SQRT2)]).slice(0, -1)];

interface Material {
  heldOut: Scored[];
  devices: Scored[];
  training: Recording[];
  evoked: { references: Recording[]; cue: string };
  /** A segment of each held-out subject. */
  probes: { subject: string; plain: Recording; spiked: Recording; others: Record<string, Recording> }[];
  tasks: Labelled[];
}

async function scoredOf(where: string, entries: Dataset["entries"], seconds: number): Promise<Scored[]> {
  return Promise.all(
    entries.map(async (entry) => ({
      where,
      subject: entry.subject,
      reference: await referenceOf(entry, seconds),
    })),
  );
}

async function inTurn<A, B>(items: readonly A[], compute: (item: A) => Promise<B>): Promise<B[]> {
  const results: B[] = [];
  for (const item of items) results.push(await compute(item));
  return results;
}

async function measure(model: RatedModel, material: Material, classified: boolean): Promise<Measurement[]> {
  const { heldOut, devices, training, evoked, probes, tasks } = material;
  const found = (
    await inTurn([...heldOut, ...devices], (scored) => errors(model, scored, scored.where === HELD_OUT))
  ).flat();
  const cost = costs(
    await inTurn(training, model.encode),
    await inTurn(
      heldOut.map(({ reference }) => reference),
      model.encode,
    ),
  );
  found.push(
    ...Object.entries(cost).map(([name, value]) => ({
      measure: name,
      where: HELD_OUT,
      subject: "all",
      value,
    })),
  );
  const { givesWaveform } = model.tokenizer;
  if (givesWaveform)
    found.push({
      measure: "survival",
      where: "evoked response",
      subject: "all",
      value: await evokedKept(model, evoked.references, evoked.cue),
    });
  for (const { subject, plain, spiked, others } of probes) {
    if (givesWaveform)
      found.push({
        measure: "survival",
        where: "planted spike",
        subject,
        value: await spikeKept(model, spiked),
      });
    for (const [where, other] of Object.entries(others))
      found.push({ measure: "changed", where, subject, value: await changedIds(model, plain, other) });
  }
  return [...found, ...(await inTurn(classified ? tasks : [], (task) => usefulness(model, task))).flat()];
}

export async function boardJobs(context: PlanContext<BoardSettings>): Promise<Job<BoardRow>[]> {
  const { settings, dataFolder, preset } = context;
  const study = await boardStudy(context, [...namesIn(settings.devices), settings.evoked]);
  const { dataset, train, test } = study;
  const devices = await inTurn(namesIn(settings.devices), (name) => openCorpus(name, { dataFolder }));
  const oddball = await openCorpus(settings.evoked, { dataFolder });
  if (oddball.entries.every(({ cues }) => cues.length === 0))
    throw new InputError(
      `${oddball.name} has no cues, so it shows no evoked response. Set evoked to a dataset that has.`,
    );
  const tasks = await openTasks(settings.tasks, { dataFolder });
  const others = new Map(
    [...devices, oddball, ...tasks.map((task) => task.dataset)].map((other) => [
      other.name,
      { dataset: other },
    ]),
  );
  others.delete(dataset.name);
  const data = [{ dataset, train, test }, ...others.values()];

  async function load(): Promise<Material> {
    const seconds = SECONDS[preset];
    const firsts = (subjects: string[]): Dataset["entries"] =>
      subjects.map((subject) => dataset.entries.find((entry) => entry.subject === subject)!);
    const some = ({ entries }: Dataset): Dataset["entries"] =>
      entries.filter((_, i) => i % Math.ceil(entries.length / settings.deviceRecordings) === 0);
    const cued = oddball.entries.filter(({ cues }) => cues.length > 0);
    return {
      heldOut: await scoredOf(
        HELD_OUT,
        dataset.entries.filter(({ subject }) => test.includes(subject)),
        preset === "quick" ? seconds : Infinity,
      ),
      devices: (await inTurn(devices, (device) => scoredOf(device.name, some(device), seconds))).flat(),
      training: await inTurn(firsts(train), (entry) => referenceOf(entry, seconds)),
      evoked: {
        references: await inTurn(cued, (entry) => referenceOf(entry, 2 * seconds)),
        cue: cued[0].cues.at(-1)!,
      },
      probes: await inTurn(firsts(test), async (entry) => {
        const plain = await referenceOf(entry, Math.max(4, seconds / 3) | 0);
        return { subject: entry.subject, plain, spiked: withSpikes(plain), others: disturbed(plain) };
      }),
      tasks: await inTurn(tasks, (task) => loadLabelled(task, study)),
    };
  }
  let loaded: Promise<Material> | undefined;

  const jobs = (await boardModels(context)).map((model): Job<BoardRow> => ({
    name: labelOf(model),
    code: import.meta.url,
    data,
    settings: model,
    async run(tools) {
      const rates = model.rates ?? [undefined];
      const rated = ratedModels(await study.tokenizer(tools, model.name, model.settings), rates);
      const rows: BoardRow[] = [];
      for (const [i, rate] of rates.entries()) {
        const found = await measure(
          rated[i],
          await (loaded ??= load()),
          rate ? CLASSIFIED_RATES.includes(rate) : Boolean(model.main),
        );
        rows.push(...found.map((each) => ({ method: model.name, line: labelOf(model, rate), ...each })));
      }
      return rows;
    },
  }));

  async function references(): Promise<BoardRow[]> {
    const material = await (loaded ??= load());
    const curve = material.heldOut.flatMap(({ where, subject, reference }) =>
      gaussianErrors(reference, GAUSSIAN_RATES).flatMap((nmse, i) =>
        Object.entries({ bits: GAUSSIAN_RATES[i], nmse }).map(([name, value]) => ({
          method: GAUSSIAN,
          line: `${GAUSSIAN}, ${GAUSSIAN_RATES[i]} bits`,
          measure: name,
          where,
          subject,
          value,
        })),
      ),
    );
    return [
      ...curve,
      ...material.tasks
        .flatMap(plainUsefulness)
        .map((each) => ({ method: BAND_POWER, line: BAND_POWER, ...each })),
    ];
  }
  return [...jobs, { name: "references", code: import.meta.url, data, run: references }];
}
