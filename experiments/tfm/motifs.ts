/** Figure 5: the commonest tokens of each class of a real task. */
import { type Experiment, groupBy, type Job, mean, range, rowsOf, tokenizeExamples } from "neurotok";
import { tokenizerOf } from "./models.js";
import {
  motifFigures,
  type PictureRow,
  richestIn,
  stretchRows,
  type Tokenized,
  traceRows,
} from "./motif-pictures.js";
import { PAPER } from "./paper.js";
import {
  jobOn,
  openRepeats,
  PROTOCOL_DEPARTURES,
  protocolDefaults,
  type ProtocolSettings,
  type Repeat,
} from "./protocol.js";
import { testExamples } from "./test-side.js";

/** Rows of the kind `motif` have `text`, the class, and the percentages of its tokens and of the other classes' that have this id. */
type Row = PictureRow & { inClass: number | null; elsewhere: number | null };

const MOTIFS_PER_CLASS = 2;

const idsOf = (channels: Tokenized[]): number[] => channels.flatMap(({ ids }) => Array.from(ids));
const percentOf = (id: number, ids: number[]): number => 100 * mean(ids.map((each) => Number(each === id)));

function job(repeat: Repeat): Job<Row> {
  const { task } = repeat;
  return {
    ...jobOn(repeat, import.meta.url),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, { model: "tfm" });
      const examples = await testExamples(tokenizer, repeat);
      const tokenized = await tokenizeExamples(tokenizer, examples);
      const channels = examples.items.flatMap(({ data, label }, i) => {
        const ids = rowsOf({ shape: [tokenized.samples], data: tokenized.items[i].data });
        return rowsOf({ shape: [examples.samples], data }).map((samples, channel) => ({
          samples,
          ids: ids[channel],
          label,
        }));
      });
      return range(task.classes.length).flatMap((label) => {
        const [own, others] = [true, false].map((inside) =>
          channels.filter((each) => (each.label === label) === inside),
        );
        if (own.length === 0) return [];
        const name = `${task.name} ${task.classes[label]}`;
        const commonest = [...groupBy(idsOf(own), (id) => id)]
          .sort(([, a], [, b]) => b.length - a.length)
          .slice(0, MOTIFS_PER_CLASS);
        const pictures = [
          ...commonest.flatMap(([id]) => stretchRows(tokenizer, own, id, `${name}: token ${id}`)),
          ...traceRows(
            tokenizer,
            richestIn(
              tokenizer,
              own,
              commonest.map(([id]) => id),
            ),
            name,
          ),
        ];
        return [
          ...commonest.map(([id]) => ({
            ...{
              kind: "motif",
              panel: name,
              id,
              text: name,
              onsetSeconds: 0,
              durationSeconds: 0,
              samples: null,
            },
            inClass: percentOf(id, idsOf(own)),
            elsewhere: percentOf(id, idsOf(others)),
          })),
          ...pictures.map((row) => ({ ...row, inClass: null, elsewhere: null })),
        ];
      });
    },
  };
}

export const motifs: Experiment<Row, ProtocolSettings> = {
  id: "tfm/motifs",
  paper: PAPER,
  title: "Motifs",
  question: "What does the signal look like behind the tokens that a class uses most?",
  covers: ["Figure 5"],
  headline: false,
  departures: [
    ...PROTOCOL_DEPARTURES,
    "Only the first seed of each task is drawn. The gallery's frames are drawn at random, and each trace is the one in which its class's tokens are most frequent.",
  ],
  defaults: (preset) => ({ ...protocolDefaults(preset), seeds: 1 }),
  plan: async (context) => (await openRepeats(context)).map(([first]) => job(first)),
  tables: (rows) => [
    {
      title: "Figure 5: each class's commonest tokens",
      columns: ["class", "token", "fraction in the class (%)", "fraction in the others (%)"],
      rows: rows
        .filter(({ kind }) => kind === "motif")
        .map(({ text, id, inClass, elsewhere }) => [text, String(id), inClass, elsewhere]),
      note: "Counted on the test side. The tokenizer never saw a label.",
    },
  ],
  figures: (rows, origin) => motifFigures(rows, origin, "The commonest tokens of each class."),
  claims: () => [],
};
