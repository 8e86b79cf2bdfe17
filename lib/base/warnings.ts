export type WarningHandler = (message: string) => void;

let latest: string | undefined;

/** A recording that is preprocessed twice, as when it is scored, would otherwise say the same thing twice running. */
let handler: WarningHandler = (message) => {
  if (message !== latest) process.stderr.write(`warning: ${message}\n`);
  latest = message;
};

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

/** For a command, whose jobs may each have the same thing to say. */
export function warnOnlyOnce(): void {
  const [said, tell] = [new Set<string>(), handler];
  handler = (message) => {
    if (!said.has(message)) tell(message);
    said.add(message);
  };
}
