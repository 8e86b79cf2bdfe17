/** Tells the user what became of their recordings on the way to a model. */
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { groupBy } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { listed, counted } from "../io/wording.js";
import { describeLeftOut } from "../signal/left-out.js";
import { appliedPreprocessing, type Preprocessing } from "../signal/preprocess.js";
import { describePreprocessing, preprocessingDoubts } from "../signal/preprocessing-report.js";
import { describeBadSegments, findBadSegments } from "../signal/quality.js";
import type { ChannelKind, LeftOutChannel, RecordingHeader } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import { channelsOfKinds } from "../training/input.js";
import type { CommonSettings } from "../training/settings.js";
import type { Input, InputFlags } from "./inputs.js";

/** Of each sort of warning. More would bury the rest. */
const MAX_WARNINGS = 3;

/** A channel that `--channels` picks is used or refused. A trigger channel is used for its events. */
export function checkNamedChannels(header: RecordingHeader, kinds: readonly ChannelKind[]): void {
  const unused = header.channels.filter(({ kind }) => kind !== "trigger" && !kinds.includes(kind));
  if (!header.pickedByName || unused.length === 0) return;
  const all = new Set(header.channels.map(({ kind }) => kind).filter((kind) => kind !== "trigger"));
  const others = [...new Set(unused.map(({ kind }) => kind))].join(" or ");
  throw new UsageError(
    `--channels names ${listed(unused.map(({ name }) => name))}, of kind ${others}, and only ${kinds.join(", ")} are taken. Add --kinds ${[...all]}, or name fewer channels.`,
  );
}

export interface Account {
  leftOut: LeftOutChannel[];
  /** Of {@link preprocessingDoubts}. */
  doubts: string[];
  /** Flat and clipped segments. Missing samples are an error elsewhere. */
  faults: string[];
}

function accountOf(source: RecordingSource, settings: CommonSettings): Account {
  const used = channelsOfKinds(source, settings.kinds);
  const bad = findBadSegments(used).filter(({ fault }) => fault !== "missing");
  return {
    leftOut: used.header.leftOut ?? [],
    doubts: preprocessingDoubts(used, settings),
    faults: describeBadSegments(used.header, bad),
  };
}

/** Recordings with the same message share a warning. With `others`, which names their sort, only the first few are given. */
function warnOfEach(files: string[], messages: string[], others?: string): void {
  const most = others ? MAX_WARNINGS : Infinity;
  const groups = [...groupBy(files.keys(), (i) => messages[i])].filter(([message]) => message !== "");
  for (const [message, [first, ...rest]] of groups.slice(0, most))
    warn(`${files[first]}${rest.length > 0 ? ` and ${rest.length} more` : ""}: ${message}`);
  const unnamed = groups.slice(most).flatMap(([, indices]) => indices);
  if (unnamed.length > 0) warn(`${counted(unnamed.length, "more recording")} with ${others}.`);
}

/**
 * Warns of the channels that a model with these `settings` leaves out, of what its preprocessing removes, of hum,
 * and of flat and clipped segments. Gives that for each input, and the preprocessing with `--notch` in it.
 */
export async function reportInputs(
  inputs: readonly Pick<Input, "file" | "openUnfiltered">[],
  settings: CommonSettings,
  { kinds = settings.kinds, notch }: InputFlags,
): Promise<{ accounts: Account[]; preprocessing: Preprocessing }> {
  const preprocessing = appliedPreprocessing(settings, { notchHz: notch });
  const accounts: Account[] = [];
  for (const { openUnfiltered } of inputs) {
    accounts.push(accountOf(await openUnfiltered(), { ...preprocessing, kinds }));
    // Lets Ctrl-C be heard.
    await setImmediate();
  }
  const names = inputs.map(({ file }) => path.basename(file));
  const files = new Set(names).size === names.length ? names : inputs.map(({ file }) => file);
  warnOfEach(
    files,
    accounts.map(({ leftOut }) => describeLeftOut(leftOut)),
  );
  warnOfEach(
    files,
    accounts.map(({ doubts }) => doubts.join(" ")),
    "hum, or little left after preprocessing",
  );
  warnOfEach(
    files,
    accounts.map(({ faults }) => faults.join(" ")),
    "flat or clipped segments",
  );
  return { accounts, preprocessing };
}

export function preprocessingLine(preprocessing: Partial<Preprocessing>): string {
  return `Preprocessing: ${describePreprocessing(preprocessing)}.`;
}
