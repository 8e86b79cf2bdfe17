/** A model's tensors by name, from a PyTorch or safetensors file. */
import { sizeOf, sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { isSafetensors } from "../../base/safetensors.js";
import { fileBytes } from "../bytes.js";
import { LIMITS } from "../limits.js";
import { checkGrowth, readCheckpoint } from "./checkpoint.js";
import { readForeignSafetensors } from "./safetensors.js";
import { StoredTensor } from "./tensor.js";

export type StateDict = ReadonlyMap<string, StoredTensor>;

/** Where a training checkpoint keeps the model, beside the optimiser and the like. */
const MODEL_KEYS = ["model", "state_dict", "model_state_dict"];
/** What DataParallel, torch.compile and training wrappers put before every name. */
const WRAPPERS = /^(?:(?:module|_orig_mod|model)\.){1,8}/;

function tensorsIn(content: unknown, depth = 0): [string, StoredTensor][] {
  if (!(content instanceof Map) || depth > LIMITS.nesting) return [];
  const inner = MODEL_KEYS.map((key) => content.get(key)).find((value) => value instanceof Map);
  if (inner) return tensorsIn(inner, depth + 1);
  return [...content].filter(([name, value]) => typeof name === "string" && value instanceof StoredTensor);
}

/** Reads names and shapes. A tensor's numbers stay on disk until they are asked for. */
export function readStateDict(file: string): StateDict {
  const bytes = fileBytes(file);
  const entries = tensorsIn(isSafetensors(file) ? readForeignSafetensors(bytes) : readCheckpoint(bytes));
  if (entries.length === 0)
    throw new InputError(
      `${file} holds no named tensors. Save a model with torch.save(model.state_dict(), FILE).`,
    );
  checkGrowth(bytes, Float32Array.BYTES_PER_ELEMENT * sum(entries.map(([, { shape }]) => sizeOf(shape))));
  const wrapper = WRAPPERS.exec(entries[0][0])?.[0] ?? "";
  const start = entries.every(([name]) => name.startsWith(wrapper)) ? wrapper.length : 0;
  return new Map(entries.map(([name, tensor]) => [name.slice(start), tensor]));
}
