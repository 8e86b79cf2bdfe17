/** Figure 5's claim where the truth is known: do tokens mark events that were planted at known times? */
import {
  type AlignmentScores,
  type AnnotatedTokens,
  dotChart,
  eventAlignment,
  type Experiment,
  type Job,
  rowsOf,
  type Tokenizer,
} from "neurotok";
import { warn } from "neurotok/base";
import { recordingsOf, withStd } from "neurotok/evaluation";
import { tokenizerOf } from "./models.js";
import { motifFigures, type PictureRow, stretchRows, type Tokenized, traceRows } from "./motif-pictures.js";
import { PAPER } from "./paper.js";
import {
  jobOn,
  openRepeats,
  PROTOCOL_DEPARTURES,
  protocolDefaults,
  type ProtocolSettings,
  type Repeat,
} from "./protocol.js";
import { seedClaim, seedValues } from "./seeds.js";

/** Rows of the kinds `aligned` and `shifted` have `text`, the event, and its `auroc`. */
type Row = PictureRow & { seed: number; auroc: number | null };

const TIMINGS = ["aligned", "shifted"];
const MOTIFS_PER_EVENT = 2;

const eventsIn = ({ dataset }: Repeat["task"]): string[] => [
  ...new Set(dataset.entries.flatMap(({ cues }) => cues)),
];

async function tokenized(
  tokenizer: Tokenizer,
  { task, channels }: Repeat,
  groups: string[],
): Promise<(AnnotatedTokens & { traces: Tokenized[] })[]> {
  const { codec, settings } = tokenizer;
  const grid = {
    firstOnsetSeconds: 0,
    hopSeconds: codec.samplesPerToken / settings.rateHz,
    tokenSeconds: codec.minimumSamples / settings.rateHz,
  };
  const results = [];
  for (const recording of await recordingsOf(task.dataset, groups, channels)) {
    if (recording.gaps.length > 0) {
      warn(
        `${recording.origin ?? "A recording"} is left out: after a gap, its tokens do not lie on one grid.`,
      );
      continue;
    }
    const { shape, data } = (await tokenizer.encode(recording)).streams.ids;
    const ids = rowsOf({ shape, data: Int32Array.from(data) });
    const annotations = recording.annotations.filter(({ text }) => eventsIn(task).includes(text));
    const traces = tokenizer
      .preprocess(recording)
      .channels.map(({ data: samples }, i) => ({ samples, ids: ids[i], annotations }));
    results.push({ ...grid, channels: ids, annotations, traces });
  }
  return results;
}

function job(repeat: Repeat): Job<Row> {
  const { task, seed, split, index } = repeat;
  return {
    ...jobOn(repeat, import.meta.url),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, { model: "tfm" });
      const [train, test] = [
        await tokenized(tokenizer, repeat, split.train),
        await tokenized(tokenizer, repeat, split.test),
      ];
      const events = eventsIn(task);
      const { aligned, shifted, eventTokens } = eventAlignment(train, test, { events });
      const scored = (kind: string, { aurocByEvent }: AlignmentScores): Row[] =>
        events.map((text) => ({
          kind,
          panel: task.name,
          id: null,
          text,
          onsetSeconds: 0,
          durationSeconds: 0,
          samples: null,
          seed,
          auroc: aurocByEvent[text],
        }));
      const pictures = (): PictureRow[] => [
        ...events
          .flatMap((event) => eventTokens.filter((token) => token.event === event).slice(0, MOTIFS_PER_EVENT))
          .flatMap(({ id, event }) =>
            stretchRows(
              tokenizer,
              test.flatMap(({ traces }) => traces),
              id,
              `${event}: token ${id}`,
            ),
          ),
        ...test.flatMap(({ traces }, i) => traceRows(tokenizer, traces[0], `Test recording ${i + 1}`)),
      ];
      return [
        ...scored("aligned", aligned),
        ...shifted.flatMap((scores) => scored("shifted", scores)),
        ...(index === 0 ? pictures() : []).map((row) => ({ ...row, seed, auroc: null })),
      ];
    },
  };
}

const sides = (rows: Row[]): Row[][] => TIMINGS.map((kind) => rows.filter((row) => row.kind === kind));
const eventsOf = (rows: Row[]): [string, Row[][]][] =>
  [...new Set(sides(rows)[0].map(({ text }) => text!))].map((event) => [
    event,
    sides(rows.filter(({ text }) => text === event)),
  ]);

export const plantedEvents: Experiment<Row, ProtocolSettings> = {
  id: "tfm/planted-events",
  paper: PAPER,
  title: "Tokens and planted events",
  question:
    "Do tokens line up with events whose times are known, better than the same tokens shifted in time?",
  covers: ["Figure 5"],
  headline: false,
  departures: [
    ...PROTOCOL_DEPARTURES,
    "The paper shows examples and no measure. This test is our addition, and its events are simulated.",
  ],
  defaults: (preset) => protocolDefaults(preset, 3, "simulated-events"),
  plan: async (context) => (await openRepeats(context)).flat().map(job),
  tables: (rows) => [
    {
      title: "Finding planted events from ids alone (AUROC)",
      columns: ["event", "tokens as they are", "shifted in time"],
      rows: eventsOf(rows).map(([event, both]) => [
        event,
        ...both.map((side) => withStd(seedValues(side, "auroc"))),
      ]),
      note: "How often each id shows each event is counted on the training subjects, and scored on the test subjects. Mean ± standard deviation over seeds; chance is 0.5.",
    },
  ],
  figures: (rows, origin) => [
    {
      name: "alignment",
      caption: "How well a frame's id alone tells that it holds an event, on unseen subjects.",
      chart: dotChart(
        eventsOf(rows).flatMap(([event, both]) =>
          both.flatMap((side, i) =>
            seedValues(side, "auroc").map((auroc) => ({ event, tokens: TIMINGS[i], auroc })),
          ),
        ),
        {
          title: "Tokens against planted events",
          origin,
          x: { field: "event", title: "Event" },
          y: { field: "auroc", title: "AUROC" },
          series: "tokens",
          chance: 0.5,
          marks: "seeds",
        },
      ),
    },
    ...motifFigures(rows, origin, "The tokens that most often showed each event in the training subjects."),
  ],
  claims: (rows) => [
    seedClaim(sides(rows), "auroc", {
      statement: "Tokens capture motifs: they mark events better than shifted tokens do (Figure 5).",
      paperValue: "shown only by examples, on TUEV",
      measure: "mean AUROC over the kinds of event",
      task: sides(rows)[0][0].panel,
    }),
  ],
};
