/** One line that shows how far a long task has come. */
export interface ProgressBar {
  /** `detail` stands after the bar, for instance the loss. */
  update(done: number, detail?: string): void;
  finish(): void;
}

/** Redraws one line in place; `last` is true when the task has ended. */
export type ProgressLine = (text: string, last: boolean) => void;

const BAR_WIDTH = 20;
const REDRAW_MS = 200;
const LOG_MS = 10_000;

let openLine: (() => ProgressLine) | undefined;

/** Draws progress through `open` instead of on standard error; `undefined` restores that. */
export function showProgressOn(open: (() => ProgressLine) | undefined): void {
  openLine = open;
}

/** A terminal's line is redrawn; a log file gets a new line now and then. */
function standardErrorLine(): ProgressLine {
  const stream = process.stderr;
  let loggedAt = Date.now();
  return (text, last) => {
    if (stream.isTTY) {
      stream.write(`\r${text.slice(0, (stream.columns || 120) - 1)}\x1b[K${last ? "\n" : ""}`);
    } else if (last || Date.now() - loggedAt >= LOG_MS) {
      loggedAt = Date.now();
      stream.write(`${text}\n`);
    }
  };
}

/** 75 becomes `1:15`, and 3,675 becomes `1:01:15`. */
export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  const pad = (part: number): string => String(part).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours > 0 ? `${hours}:${pad(minutes)}` : minutes}:${pad(whole % 60)}`;
}

/** Starts a bar for `total` units of work. A resumed task passes what it had `alreadyDone`. */
export function progressBar(label: string, total: number, alreadyDone = 0): ProgressBar {
  const line = (openLine ?? standardErrorLine)();
  const startedAt = Date.now();
  let drawnAt = 0;
  let state = { done: alreadyDone, detail: "" };

  function draw(last: boolean): void {
    drawnAt = Date.now();
    const { done, detail } = state;
    const elapsed = (drawnAt - startedAt) / 1000;
    const fraction = total > 0 ? Math.min(1, done / total) : 1;
    const bar = "█".repeat(Math.round(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, "░");
    const left =
      done > alreadyDone ? `${formatDuration((elapsed * (total - done)) / (done - alreadyDone))} left` : "";
    const time = last ? `took ${formatDuration(elapsed)}` : left;
    line([`${label} ${bar} ${done}/${total}`, time, detail].filter(Boolean).join(" · "), last);
  }

  return {
    update(done, detail = "") {
      state = { done, detail };
      if (Date.now() - drawnAt >= REDRAW_MS) draw(false);
    },
    finish: () => draw(true),
  };
}

const PATIENCE_MS = 3000;

/** A bar that appears only once the task has taken a few seconds. */
export function slowProgressBar(label: string, total: number): ProgressBar {
  const startedAt = Date.now();
  let bar: ProgressBar | undefined;
  return {
    update(done, detail) {
      if (Date.now() - startedAt > PATIENCE_MS) bar ??= progressBar(label, total, done);
      bar?.update(done, detail);
    },
    finish: () => bar?.finish(),
  };
}
