import { InputError } from "../base/errors.js";

export interface SeenOptions {
  /** Says that scoring on subjects whom the model was trained on is meant, as when one person's runs are split. */
  allowSeen?: boolean;
}

/** Refuses to score a model on anyone whom it learned from. A recording of unknown subject cannot be checked. */
export function checkUnseen(
  model: string,
  trainedOn: readonly string[],
  scored: readonly (string | undefined)[],
  { allowSeen }: SeenOptions,
): void {
  const seen = allowSeen
    ? undefined
    : scored.find((subject) => subject !== undefined && trainedOn.includes(subject));
  if (seen === undefined) return;
  throw new InputError(
    `This ${model} model was trained on ${seen}, so a score there would flatter it. Score other subjects, or say that you mean it with allowSeen (--allow-seen).`,
  );
}
