/** Whether tokens line up with events whose times are known. */
import { groupBy, mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { checkCount, checkPositive } from "../signal/checks.js";
import type { Annotation } from "../signal/recording.js";
import { rankingScores } from "../stats/classifier-scores.js";

/** One recording's tokens and events. Token i starts at `firstOnsetSeconds` + i · `hopSeconds`. */
export interface AnnotatedTokens {
  /** Each channel's ids, in order of time. Every channel is taken to show every event. */
  channels: readonly ArrayLike<number>[];
  firstOnsetSeconds: number;
  hopSeconds: number;
  /** The length of the segment of signal behind one token. */
  tokenSeconds: number;
  annotations: readonly Annotation[];
}

export interface EventAlignmentOptions {
  /** The texts of the annotations that count. Others are ignored. */
  events: readonly string[];
  /** How many shifted controls to score; 5 by default. */
  shifts?: number;
}

/** On the held-out recordings. */
export interface AlignmentScores {
  /** Of each event against all other tokens. Chance is 0.5; NaN for an event that no held-out token shows. */
  aurocByEvent: Record<string, number>;
  /** Over the events that have one. */
  meanAuroc: number;
  /** Between the event (or background) that a token shows and the one that its id stands for. */
  mutualInformationBits: number;
}

/** An id that, in training, showed one event more often than any other or the background. */
export interface EventToken {
  id: number;
  event: string;
  /** How often it showed that event, and the fraction of its occurrences that this makes. */
  count: number;
  share: number;
}

export interface EventAlignment {
  aligned: AlignmentScores;
  /** The same learning and scoring with every sequence of ids rotated by this fraction of its length. */
  shifted: (AlignmentScores & { shiftShare: number })[];
  /** The highest `count` first. */
  eventTokens: EventToken[];
}

/** `kind` is 0 for background, and otherwise one more than the index of the event. */
interface Observation {
  id: number;
  kind: number;
}

/** Each token's kind: the event that it overlaps most, of those where the overlap is half of the shorter of the two. */
function tokenKinds(recording: AnnotatedTokens, events: readonly string[]): number[] {
  const { channels, firstOnsetSeconds, hopSeconds, tokenSeconds, annotations } = recording;
  checkPositive("hopSeconds", hopSeconds);
  checkPositive("tokenSeconds", tokenSeconds);
  const wanted = annotations.filter(({ text }) => events.includes(text));
  return range(Math.max(0, ...channels.map(({ length }) => length))).map((i) => {
    const start = firstOnsetSeconds + i * hopSeconds;
    let [kind, longest] = [0, -Infinity];
    for (const { onsetSeconds, durationSeconds, text } of wanted) {
      const overlap =
        Math.min(start + tokenSeconds, onsetSeconds + durationSeconds) - Math.max(start, onsetSeconds);
      if (overlap >= Math.min(tokenSeconds, durationSeconds) / 2 && overlap > longest)
        [kind, longest] = [events.indexOf(text) + 1, overlap];
    }
    return kind;
  });
}

/** A function from a rotation, as a fraction of each sequence's length, to every token's id and kind. */
function observer(
  recordings: readonly AnnotatedTokens[],
  events: readonly string[],
): (shiftShare: number) => Observation[] {
  const kinds = recordings.map((recording) => tokenKinds(recording, events));
  return (shiftShare) =>
    recordings.flatMap(({ channels }, recording) =>
      channels.flatMap((ids) => {
        const shift = Math.round(shiftShare * ids.length);
        return range(ids.length).map((i) => ({
          id: ids[(i + shift) % ids.length],
          kind: kinds[recording][i],
        }));
      }),
    );
}

function countKinds(observations: readonly Observation[], kinds: number): number[] {
  const counts = new Array<number>(kinds).fill(0);
  for (const { kind } of observations) counts[kind]++;
  return counts;
}

function countsById(observations: readonly Observation[], kinds: number): Map<number, number[]> {
  const groups = [...groupBy(observations, ({ id }) => id)];
  return new Map(groups.map(([id, group]) => [id, countKinds(group, kinds)]));
}

function commonest(counts: readonly number[]): number {
  return counts.indexOf(Math.max(...counts));
}

function entropyBits(values: readonly number[]): number {
  const fractions = [...groupBy(values, (value) => value).values()].map(
    ({ length }) => length / values.length,
  );
  return -sum(fractions.map((p) => p * Math.log2(p)));
}

function scoreAlignment(
  train: Observation[],
  heldOut: Observation[],
  events: readonly string[],
): AlignmentScores {
  const kinds = events.length + 1;
  const counts = countsById(train, kinds);
  const prior = countKinds(train, kinds).map((count) => count / train.length);
  // One imagined occurrence, spread as the prior is, tempers rare ids and gives unseen ones the prior.
  const chances = heldOut.map(({ id }) => {
    const seen = counts.get(id);
    return seen ? seen.map((count, kind) => (count + prior[kind]) / (sum(seen) + 1)) : prior;
  });
  const actual = heldOut.map(({ kind }) => kind);
  const aurocs = events.map((_, event) => {
    const [positive, scores] = [
      actual.map((kind) => kind === event + 1),
      chances.map((row) => row[event + 1]),
    ];
    return rankingScores(positive, scores).auroc;
  });
  const guessed = heldOut.map(({ id }) => commonest(counts.get(id) ?? [1]));
  const pairs = actual.map((kind, i) => kind * kinds + guessed[i]);
  return {
    aurocByEvent: Object.fromEntries(events.map((event, i) => [event, aurocs[i]])),
    meanAuroc: mean(aurocs.filter(Number.isFinite)),
    mutualInformationBits: Math.max(0, entropyBits(actual) + entropyBits(guessed) - entropyBits(pairs)),
  };
}

function eventTokensOf(train: Observation[], events: readonly string[]): EventToken[] {
  return [...countsById(train, events.length + 1)]
    .flatMap(([id, counts]) => {
      const kind = commonest(counts);
      return kind === 0
        ? []
        : { id, event: events[kind - 1], count: counts[kind], share: counts[kind] / sum(counts) };
    })
    .sort((a, b) => b.count - a.count || a.id - b.id);
}

/**
 * Learns from `train` how often each id shows each event, and scores on `heldOut` how well ids alone then find the
 * events. A token shows an event if they overlap for at least half of the shorter one. The controls rotate the ids
 * in time by evenly spaced offsets, which keeps their frequencies and order and breaks only their timing.
 */
export function eventAlignment(
  train: readonly AnnotatedTokens[],
  heldOut: readonly AnnotatedTokens[],
  { events, shifts = 5 }: EventAlignmentOptions,
): EventAlignment {
  checkCount("shifts", shifts);
  const [inTrain, inHeldOut] = [observer(train, events), observer(heldOut, events)];
  const unshifted = { training: inTrain(0), "held-out": inHeldOut(0) };
  for (const [side, observations] of Object.entries(unshifted)) {
    if (observations.some(({ kind }) => kind > 0)) continue;
    throw new InputError(
      `No ${side} token lies on any of the events [${events.join(", ")}]. Check their names and the tokens' times.`,
    );
  }
  return {
    aligned: scoreAlignment(unshifted.training, unshifted["held-out"], events),
    shifted: range(shifts).map((i) => {
      const shiftShare = (i + 1) / (shifts + 1);
      return { shiftShare, ...scoreAlignment(inTrain(shiftShare), inHeldOut(shiftShare), events) };
    }),
    eventTokens: eventTokensOf(unshifted.training, events),
  };
}
