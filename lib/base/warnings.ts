export type WarningHandler = (message: string) => void;

let handler: WarningHandler = (message) => process.stderr.write(`warning: ${message}\n`);

/** Tells the user of something that did not stop the work. It goes to standard error unless redirected. */
export function warn(message: string): void {
  handler(message);
}

/** Sends the library's warnings to `next`, and returns the handler that it replaces. */
export function onWarning(next: WarningHandler): WarningHandler {
  const previous = handler;
  handler = next;
  return previous;
}
