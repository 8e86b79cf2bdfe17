/** Figure 2's point without any EEG: what each phase loss settles on when the true phase is only roughly known. */
import { type Chart, range, tf, trainModel, Weights } from "neurotok";
import { normal, phaseLoss, type PhaseLoss, phaseOf } from "neurotok/nn";
import { assembleChart, MUTED_INK, seriesEncodings } from "neurotok/plot";

export type ToyRow = { loss: string; trueDegrees: number; cosine: number; sine: number };

const DIRECTIONS = range(12).map((i) => 30 * i - 165);
const NOISE_DEGREES = 50;
export const TOY_ORIGIN = `Simulated phases with ${NOISE_DEGREES}° of noise`;
const DRAWS = 256;
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

/** Fits one prediction to noisy phases around each of twelve directions. */
export async function fitToy(loss: PhaseLoss, seed: number): Promise<ToyRow[]> {
  const weights = new Weights(seed);
  const outputs = weights.add("outputs", [2, DIRECTIONS.length], normal(0.1));
  const predict = (): ReturnType<typeof phaseOf> => {
    const [first, second] = tf.unstack(tf.tanh(outputs.read()));
    return phaseOf(loss, first, second);
  };
  await trainModel(
    {
      label: `toy, ${loss}`,
      weights,
      batch(random) {
        const data = new Float32Array(DRAWS * DIRECTIONS.length).map((_, i) => {
          const angle = radians(random.normal(DIRECTIONS[i % DIRECTIONS.length], NOISE_DEGREES));
          return Math.atan2(Math.sin(angle), Math.cos(angle));
        });
        return { angle: { shape: [DRAWS, DIRECTIONS.length], data } };
      },
      loss: ({ angle }) => ({ loss: phaseLoss({ phaseLoss: loss, circleWeight: 0.1 }, predict(), angle) }),
    },
    {
      seed,
      steps: 500,
      learningRate: 0.05,
      finalLearningRate: 0,
      warmupFraction: 0,
      weightDecay: 0,
      beta2: 0.9,
      clipNorm: null,
      accumulate: 1,
    },
  );
  return tf.tidy(() => {
    const [cosines, sines] = [predict().cosine.dataSync(), predict().sine.dataSync()];
    return DIRECTIONS.map((trueDegrees, i) => ({ loss, trueDegrees, cosine: cosines[i], sine: sines[i] }));
  });
}

/** How far a prediction points from the truth, in degrees. */
export function degreesOff({ trueDegrees, cosine, sine }: ToyRow): number {
  const difference = Math.atan2(sine, cosine) - radians(trueDegrees);
  return Math.abs(Math.atan2(Math.sin(difference), Math.cos(difference))) / radians(1);
}

export function toyChart(rows: ToyRow[]): Chart {
  const losses = [...new Set(rows.map(({ loss }) => loss))];
  const onCircle = (degrees: number): { x: number; y: number } => ({
    x: Math.cos(radians(degrees)),
    y: Math.sin(radians(degrees)),
  });
  const values = [
    ...rows.map(({ loss, trueDegrees, cosine, sine }) => ({
      facet: loss,
      series: loss,
      ...onCircle(trueDegrees),
      cosine,
      sine,
    })),
    ...losses.flatMap((facet) => range(73).map((order) => ({ facet, order, ...onCircle(5 * order) }))),
  ];
  const axis = (field: string, title: string): object => ({
    field,
    type: "quantitative",
    title,
    scale: { domain: [-1.15, 1.15], nice: false },
    axis: { values: [-1, 0, 1] },
  });
  const truth = { x: axis("x", "Cosine"), y: axis("y", "Sine") };
  const { color, shape } = seriesEncodings(losses);
  const predictions = [{ filter: "isValid(datum.series)" }];
  const layer = [
    {
      transform: [{ filter: "isValid(datum.order)" }],
      mark: { type: "line", color: MUTED_INK, strokeWidth: 0.7 },
      encoding: { ...truth, order: { field: "order" } },
    },
    {
      transform: predictions,
      mark: { type: "rule", color: MUTED_INK },
      encoding: { ...truth, x2: { field: "cosine" }, y2: { field: "sine" } },
    },
    {
      transform: predictions,
      mark: { type: "point", filled: true, opacity: 1, size: 45 },
      encoding: { x: axis("cosine", "Cosine"), y: axis("sine", "Sine"), color, shape },
    },
  ];
  return assembleChart({ layer }, values, {
    title: "Where each loss puts its prediction",
    origin: TOY_ORIGIN,
    facet: "loss",
    columns: 3,
    width: 170,
    height: 170,
  });
}
