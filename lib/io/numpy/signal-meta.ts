/** The `meta` entry of a signal `.npz`. */
import { z } from "zod";
import { checkFormatVersion } from "../../base/format-version.js";
import { CHANNEL_KINDS } from "../../signal/recording.js";
import { damaged } from "../limits.js";
import { PROVENANCE_META } from "../provenance-meta.js";
import { quoted } from "../wording.js";

export const SIGNAL_FORMAT_VERSION = 1;

const span = { onsetSeconds: z.number(), durationSeconds: z.number().nonnegative().default(0) };

/** Files made in Python may give a bare name for a channel, and leave out all but the channels. */
const SIGNAL_META = z.object({
  channels: z.array(
    z.preprocess(
      (channel) => (typeof channel === "string" ? { name: channel } : channel),
      z.object({ name: z.string(), kind: z.enum(CHANNEL_KINDS).optional(), unit: z.string().optional() }),
    ),
  ),
  annotations: z.array(z.object({ ...span, text: z.string() })).default([]),
  gaps: z
    .array(z.object(span))
    .refine((gaps) =>
      gaps.every(({ onsetSeconds }, i) => {
        const earliest = i > 0 ? gaps[i - 1].onsetSeconds + gaps[i - 1].durationSeconds : 0;
        return onsetSeconds >= earliest - 1e-6;
      }),
    )
    .default([]),
  startTime: z.string().optional(),
  subject: z.string().optional(),
  ...PROVENANCE_META,
});

export type SignalMeta = z.infer<typeof SIGNAL_META>;

export function parseSignalMeta(file: string, meta: Record<string, unknown>): SignalMeta {
  checkFormatVersion(file, meta.formatVersion ?? SIGNAL_FORMAT_VERSION, SIGNAL_FORMAT_VERSION);
  const parsed = SIGNAL_META.safeParse(meta);
  if (parsed.success) return parsed.data;
  throw damaged(
    file,
    `${quoted(["meta", ...parsed.error.issues[0].path].join("."))} is missing or not valid`,
  );
}
