/** Keeps account of the channels that a step leaves out. */
import { groupBy, range } from "../base/arrays.js";
import type { ChannelInfo, LeftOutChannel } from "./recording.js";
import { sourceChannels, type RecordingSource } from "./source.js";

const MAX_NAMES_SHOWN = 24;

/** The channels at `indices`, in that order. The others join `header.leftOut`. */
export function keepChannels(
  source: RecordingSource,
  indices: readonly number[],
  reasonFor: (channel: ChannelInfo) => string,
): RecordingSource {
  const { channels, leftOut = [] } = source.header;
  const kept = new Set(indices);
  const others = range(channels.length)
    .filter((index) => !kept.has(index))
    .map((index) => ({ name: channels[index].name, reason: reasonFor(channels[index]) }));
  const { header, read } = sourceChannels(source, indices);
  return { header: others.length > 0 ? { ...header, leftOut: [...leftOut, ...others] } : header, read };
}

/** Such as `Left out 3 channels: "LOC", "ROC" (of kind eog); "T7" (marked bad).` Empty if there are none. */
export function describeLeftOut(leftOut: readonly LeftOutChannel[] = []): string {
  if (leftOut.length === 0) return "";
  const groups = [...groupBy(leftOut, ({ reason }) => reason)].map(([reason, channels]) => {
    const shown = channels.slice(0, MAX_NAMES_SHOWN).map(({ name }) => JSON.stringify(name));
    const more = channels.length > shown.length ? ` and ${channels.length - shown.length} more` : "";
    return `${shown.join(", ")}${more} (${reason})`;
  });
  return `Left out ${leftOut.length} channel${leftOut.length === 1 ? "" : "s"}: ${groups.join("; ")}.`;
}
