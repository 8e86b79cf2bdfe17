/** Names the FIF files that hold no continuous recording. */
import { InputError } from "../../base/errors.js";
import { damaged } from "../limits.js";
import { BLOCK, TAG } from "./codes.js";
import { blocksIn, tagIn, type Block } from "./tags.js";

const OPEN_RAW = "Open the raw recording instead (its name usually ends in raw.fif, meg.fif or eeg.fif).";

/** The first match decides: an inverse operator also holds a covariance and a source space. */
const CONTENTS: [block: number, what: string, remedy?: string][] = [
  [
    373,
    "epochs",
    'Open the raw recording, or join them with MNE-Python: e = mne.read_epochs(FILE); mne.io.RawArray(numpy.hstack(e.get_data()), e.info).save("joined_raw.fif")',
  ],
  [
    104,
    "evoked responses",
    'Open the raw recording, or convert one with MNE-Python: e = mne.read_evokeds(FILE)[0]; mne.io.RawArray(e.data, e.info).save("evoked_raw.fif")',
  ],
  [374, "an ICA decomposition"],
  [356, "an inverse operator"],
  [352, "a forward solution"],
  [355, "a covariance matrix"],
  [351, "a source space"],
  [310, "a head model"],
  [200, "an MRI description"],
  [BLOCK.events, "a list of events"],
  [BLOCK.annotations, "annotations"],
  [BLOCK.info, "measurement info"],
  [BLOCK.projector, "projectors"],
  [107, "digitized head points"],
];

/** The error for a file without a block of raw data. */
export function notRaw(root: Block): InputError {
  const { file } = root.bytes;
  const found = CONTENTS.find(([kind]) => blocksIn(root, kind).length > 0);
  const [, what = "other data, such as a coordinate transform", remedy = OPEN_RAW] = found ?? [];
  const whole = root.children.at(-1)?.closed ?? tagIn(root, TAG.nothing) !== undefined;
  if (!whole && remedy === OPEN_RAW) return damaged(file, "it is cut off before any samples");
  return new InputError(
    `${file} holds ${what}, not a continuous recording. ${remedy.replace("FILE", () => JSON.stringify(file))}`,
  );
}
