/**
 * A failure that the user can mend: a bad file, a missing folder, an impossible setting.
 * The message is one line that says what is wrong and what to do; the command line prints it and exits with 1.
 */
export class InputError extends Error {
  override name = "InputError";
}

/** A request that is wrong whatever the data, such as an unknown name. The command line exits with 2. */
export class UsageError extends InputError {
  override name = "UsageError";
}

/** Looks `name` up in `choices`, or refuses it and lists what would have been accepted. */
export function choose<T>(what: string, name: string, choices: Readonly<Record<string, T>>): T {
  if (Object.hasOwn(choices, name)) return choices[name];
  throw new UsageError(`There is no ${what} "${name}". Choose one of: ${Object.keys(choices).join(", ")}.`);
}

/** The message of whatever was thrown, on one line. */
export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replace(/\s*\n\s*/g, " ");
}

/** The code of a failed system call, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
