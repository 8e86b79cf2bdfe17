import { InputError } from "../../base/errors.js";
import { crop } from "../../signal/windows.js";
import type { Recording } from "../../signal/recording.js";
import type { EntryInfo } from "../dataset.js";

/** Cuts off the padding that starts at `stopSeconds`, and refuses a file that holds nothing else. */
export function endAt(recording: Recording, stopSeconds: number, { id }: EntryInfo): Recording {
  if (stopSeconds <= 0)
    throw new InputError(`${id} holds no signal before its padding. Download the file again.`);
  return crop(recording, { startSeconds: 0, stopSeconds });
}
