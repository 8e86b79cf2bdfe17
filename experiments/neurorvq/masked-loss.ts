/** Figure 3's task: does pre-training learn anything about hidden patches, beyond how often each id occurs? */
import {
  dotChart,
  type Experiment,
  groupBy,
  type MaskedLoss,
  maskedLossScorer,
  meanOverSubjects,
} from "neurotok";
import { electrodesIn, openStudy, withInterval } from "neurotok/evaluation";
import { formatNumber } from "neurotok/plot";
import { pretrainingOf } from "../shared/pretrained.js";
import { foundationDefaults, PRETRAINING_DEPARTURES } from "./foundation.js";
import { PAPER } from "./paper.js";

/** `saved` is `frequencies` − `model`, in nats. */
type Row = MaskedLoss & { backbone: string; subject: string; stage: number; saved: number };

const byBackbone = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ backbone }) => backbone)];
const meanOf = (rows: Row[], column: "model" | "frequencies"): number =>
  meanOverSubjects(rows, column).estimate;

export const maskedLoss: Experiment<Row, { corpus: string; electrodes: string }> = {
  id: "neurorvq/masked-loss",
  paper: PAPER,
  title: "What pre-training learns",
  question:
    "On unseen subjects, does the pre-trained model predict hidden ids better than their frequencies do?",
  covers: ["Figure 3"],
  headline: false,
  departures: [
    "The paper draws this task and reports no loss; the measurement is ours.",
    ...PRETRAINING_DEPARTURES,
  ],

  defaults(preset) {
    const { corpus, electrodes } = foundationDefaults(preset);
    return { corpus, electrodes };
  },

  async plan(context) {
    const { corpus, electrodes } = context.settings;
    const study = await openStudy(context, { corpus, channels: { electrodes: electrodesIn(electrodes) } });
    return ["neurorvq", "labram"].map((name) => ({
      name,
      code: import.meta.url,
      data: study.data,
      async run(tools) {
        const { model, tokenizer } = await study.pretrained(tools, name, pretrainingOf(name, context.preset));
        const score = await maskedLossScorer(model, tokenizer!, await study.recordings(study.train));
        const stages = (tokenizer!.settings.stages as number | undefined) ?? 1;
        const rows: Row[] = [];
        for (const subject of study.test) {
          const losses = await score(await study.recordings([subject]));
          rows.push(
            ...losses.map((loss) => ({
              backbone: name,
              subject,
              stage: (loss.codebook % stages) + 1,
              ...loss,
              saved: loss.frequencies - loss.model,
            })),
          );
        }
        return rows;
      },
    }));
  },

  tables: (rows) => [
    {
      title: "Cross-entropy of hidden ids on unseen subjects, in nats",
      columns: ["model", "stages", "token frequencies", "pre-trained", "saved"],
      rows: byBackbone(rows).flatMap(([backbone, all]) => {
        const stages = [...groupBy(all, ({ stage }) => String(stage))];
        const lines: [string, Row[]][] = stages.length > 1 ? [["all", all], ...stages] : stages;
        return lines.map(([stage, own]) => [
          backbone,
          stage,
          meanOf(own, "frequencies"),
          meanOf(own, "model"),
          withInterval(meanOverSubjects(own, "saved")),
        ]);
      }),
      note: "Means over branches and subjects, with 95% intervals. Each model predicts its own tokenizer's ids, so the two cannot be compared.",
    },
  ],

  figures: (rows, origin) => [
    {
      name: "by-stage",
      caption:
        "How much better than the token frequencies each model predicts a hidden id. Small marks are one branch for one unseen subject.",
      chart: dotChart(rows, {
        title: "What the visible patches tell of a hidden one",
        origin,
        x: { field: "stage", title: "Residual stage" },
        y: { field: "saved", title: "Cross-entropy saved (nats)" },
        series: "backbone",
      }),
    },
  ],

  claims: (rows) =>
    byBackbone(rows).map(([backbone, own]) => ({
      statement: `Pre-trained ${backbone} infers hidden ids from their context (Figure 3).`,
      paperValue: "not measured",
      ourValue: `${formatNumber(meanOf(own, "model"))} nats, against ${formatNumber(meanOf(own, "frequencies"))} for the token frequencies`,
      measure: "cross-entropy saved, in nats",
      effect: meanOverSubjects(own, "saved"),
      holdsIf: { above: 0 },
    })),
};
