/** Figures 4 and 5: how often each token occurs, and how much of the signal the tokens keep. */
import {
  type Claim,
  codebookUsage,
  crop,
  type Dataset,
  type DatasetEntry,
  groupBy,
  type Job,
  lineChart,
  mean,
  meanOverSubjects,
  moments,
  type Recording,
  roundTrip,
  storedSeconds,
  sum,
} from "neurotok";
import { decimals, namesIn, openCorpus } from "neurotok/evaluation";
import { BIN_CLIP_STDS } from "neurotok/tokenizers";
import { generatorChart } from "./charts.js";
import { aboutAsWell, type Measured, of } from "./comparisons.js";
import { bestTokenizer, isLearnable, megStudy, type MegStudy } from "./study.js";
import { forBothVariants, TOKENIZER_DEPARTURES } from "./variants.js";

/** `value` is a recording's PVE, and `clippedOnly` what it would be if clipping at four deviations were the only loss. */
type Score = Measured & {
  kind: "score";
  site: string;
  recording: string;
  bitsPerSecond: number;
  clippedOnly: number;
};
type Count = { kind: "count"; generator: string; rank: number; percent: number };
type Row = Score | Count;

const [TRAINING, HELD_OUT] = ["training", "held out"];
/** The most that is scored of a recording. */
const SECONDS = { quick: 10, small: 60, paper: Infinity };

interface Site {
  site: string;
  dataset: Dataset;
  entries: DatasetEntry[];
}

async function sitesOf({ dataset, train, test, dataFolder, settings }: MegStudy): Promise<Site[]> {
  const own = (site: string, subjects: string[]): Site => ({
    site,
    dataset,
    entries: dataset.entries.filter(({ subject }) => subjects.includes(subject)),
  });
  const sites = [own(TRAINING, train), own(HELD_OUT, test)];
  // The seconds of real MEG have no simulated stand-in.
  for (const name of namesIn(settings.sites).filter((site) => site !== "meg" || dataFolder)) {
    const other = await openCorpus(name, { dataFolder });
    const entries = other.entries.filter(({ label }) => name !== "meg" || label === "brain");
    const stride = Math.ceil(entries.length / (settings.siteRecordings || entries.length));
    sites.push({ site: other.name, dataset: other, entries: entries.filter((_, i) => i % stride === 0) });
  }
  return sites;
}

function clippedOnly(preprocessed: Recording): number {
  const channels = preprocessed.channels
    .map(({ data }) => ({ data, ...moments(data) }))
    .filter(({ std }) => std > 0);
  const losses = channels.map(
    ({ data, mean, std }) =>
      data.reduce((total, x) => total + Math.max(0, Math.abs(x - mean) / std - BIN_CLIP_STDS) ** 2, 0) /
      data.length,
  );
  return 100 * (1 - mean(losses));
}

/** Every tokenizer meets the same recordings, and simulating them again would take longer than scoring. */
const loaded = new WeakMap<DatasetEntry, Recording>();

function job(study: MegStudy, sites: Site[], generator: string): Job<Row> {
  const { dataset, train, test, preset } = study;
  return {
    name: generator,
    code: import.meta.url,
    data: [{ dataset, train, test }, ...sites.slice(2).map((site) => ({ dataset: site.dataset }))],
    async run(tools) {
      const tokenizer = await bestTokenizer(tools, study, generator);
      const scores: Score[] = [];
      let counts: number[] = [];
      for (const { site, dataset: source, entries } of sites) {
        for (const entry of entries) {
          const whole = loaded.get(entry) ?? (await entry.load());
          if (preset !== "paper") loaded.set(entry, whole);
          const recording =
            storedSeconds(whole) > SECONDS[preset] ? crop(whole, { stopSeconds: SECONDS[preset] }) : whole;
          const { pve, bitsPerSecond, tokens, preprocessed } = await roundTrip(tokenizer, recording, {
            allowSeen: site === TRAINING,
          });
          scores.push({
            kind: "score",
            generator,
            site,
            subject: entry.subject,
            recording: entry.id,
            value: pve,
            bitsPerSecond,
            clippedOnly: clippedOnly(preprocessed),
          });
          if (source === dataset)
            counts = Array.from(codebookUsage([tokens])[0].counts, (count, id) => count + (counts[id] ?? 0));
        }
      }
      const ranked = counts.filter((count) => count > 0).sort((a, b) => b - a);
      return [
        ...scores,
        ...ranked.map((count, i): Count => ({
          kind: "count",
          generator,
          rank: i + 1,
          percent: (100 * count) / sum(ranked),
        })),
      ];
    },
  };
}

const scoresIn = (rows: Row[]): Score[] => rows.filter((row) => row.kind === "score");
const countsIn = (rows: Row[]): Count[] => rows.filter((row) => row.kind === "count");
const bySite = (rows: Row[]): [string, Score[]][] => [...groupBy(scoresIn(rows), ({ site }) => site)];
const twoPlaces = decimals(2);

function aboveClaim(heldOut: Score[], generator: string): Claim {
  const least = isLearnable(generator) ? 97 : 99;
  const effect = meanOverSubjects(of(heldOut, generator), "value");
  return {
    statement: `On unseen subjects ${generator} explains more than ${least}% of the variance (Figure 5).`,
    paperValue: `above ${least}%, on Cam-CAN`,
    ourValue: `${twoPlaces(effect.estimate)}%`,
    measure: "PVE (%)",
    effect,
    holdsIf: { above: least },
  };
}

export const reconstruction = forBothVariants<Row>({
  id: "meg/reconstruction",
  title: "Token counts and reconstruction",
  question: "How much of the signal does one token a sample keep, on unseen subjects and at unseen sites?",
  covers: ["Figure 4", "Figure 5"],
  headline: true,
  departures: [
    ...TOKENIZER_DEPARTURES,
    "Below the paper preset at most the first minute of a recording is scored, and a few recordings of each other site.",
  ],

  async plan(context) {
    const study = await megStudy(context);
    const sites = await sitesOf(study);
    return study.labels.map((label) => job(study, sites, label));
  },

  tables(rows) {
    const sites = bySite(rows);
    const generators = [...new Set(rows.map(({ generator }) => generator))];
    const meanOf = (own: Score[], column: "value" | "clippedOnly" | "bitsPerSecond"): number =>
      mean(own.map((row) => row[column]));
    return [
      {
        title: "Figure 5: variance explained (%)",
        columns: ["tokenizer", "tokens seen", "bits/s", ...sites.map(([site]) => site)],
        rows: [
          ...generators.map((generator) => [
            generator,
            countsIn(rows).filter((row) => row.generator === generator).length,
            meanOf(of(sites[1][1], generator), "bitsPerSecond"),
            ...sites.map(([, own]) => twoPlaces(meanOf(of(own, generator), "value"))),
          ]),
          ["clipping alone", null, null, ...sites.map(([, own]) => twoPlaces(meanOf(own, "clippedOnly")))],
        ],
        note: "Means over recordings. The fixed tokenizers saturate at four deviations, and the last line is what that alone leaves. The paper has above 97% for the learnable tokenizers and above 99% for the fixed ones.",
      },
    ];
  },

  figures: (rows, origin) => [
    {
      name: "token-counts",
      caption: "Each tokenizer's ids in order of frequency, over the training and held-out subjects.",
      chart: lineChart(countsIn(rows), {
        title: "How often each token occurs",
        origin,
        x: { field: "rank", title: "Token, by rank" },
        y: { field: "percent", title: "Fraction of all tokens (%)", log: true },
        series: "generator",
        width: 420,
      }),
    },
    ...[bySite(rows).slice(0, 2), bySite(rows).slice(2)].flatMap((sites, i) =>
      sites.length === 0
        ? []
        : {
            name: ["pve", "pve-other-sites"][i],
            caption:
              "The percentage of each channel's variance that the round trip keeps, averaged over channels.",
            chart: generatorChart(
              Object.fromEntries(
                sites.map(([site, own]) => [site, own.map((row) => ({ ...row, subject: row.recording }))]),
              ),
              {
                title: ["Variance explained in the corpus", "Variance explained at unseen sites"][i],
                origin,
                axis: "PVE (%)",
                marks: "recordings",
              },
            ),
          },
    ),
  ],

  claims(rows) {
    const heldOut = scoresIn(rows).filter(({ site }) => site === HELD_OUT);
    return [
      ...[...new Set(heldOut.map(({ generator }) => generator))].map((generator) =>
        aboveClaim(heldOut, generator),
      ),
      ...aboutAsWell(heldOut, "reconstruction", "PVE (%)", { loss: 1 }),
    ];
  },
});
