/** The classification head that an imported classifier brings with it. */
import type { StoredModel } from "../io/model-file.js";

export function isHeadTensor(name: string): boolean {
  return /^(classification_)?head\.(weight|bias)$/.test(name);
}

/** How many classes the model's head tells apart, if it has one. One logit stands for two. */
export function headClasses({ tensors }: StoredModel): number | undefined {
  const name = Object.keys(tensors).find(isHeadTensor);
  return name === undefined ? undefined : Math.max(2, tensors[name].shape[0]);
}
