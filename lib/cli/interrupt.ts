/** Ctrl-C ends the process with a line of `advice`. Without this it ends at once too, so only work that heeds its event loop should ask. */
export function onInterrupt(advice: string): void {
  for (const [signal, status] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ] as const) {
    process.removeAllListeners(signal).on(signal, () => {
      process.stderr.write(`${process.stderr.isTTY ? "\n" : ""}Stopped. ${advice}\n`);
      process.exit(status);
    });
  }
}
