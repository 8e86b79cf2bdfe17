import { InputError } from "./errors.js";

/** Refuses a file whose `formatVersion` is missing, or later than the `newest` that this release reads. */
export function checkFormatVersion(file: string, found: unknown, newest: number): void {
  const version = Number(found);
  if (!Number.isInteger(version) || version < 1) {
    throw new InputError(
      `${file} has no valid formatVersion, so neurotok did not write it or it is damaged. Make it again.`,
    );
  }
  if (version > newest) {
    throw new InputError(
      `${file} has format version ${version}, but this neurotok reads up to ${newest}. Update neurotok.`,
    );
  }
}
