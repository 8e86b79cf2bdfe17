import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";

/** How long a download puts up with a bad connection. */
export interface Patience {
  /** Silence after which a connection is given up. */
  stallSeconds: number;
  /** The wait after a first failure. It doubles with each one that follows. */
  firstWaitSeconds: number;
  /** Failures in a row that end the download. */
  tries: number;
}

export const PATIENCE: Patience = { stallSeconds: 30, firstWaitSeconds: 0.5, tries: 6 };

/** An end even for a server that yields a few bytes each time. */
const MAX_TRIES = 100;
const LONGEST_WAIT_SECONDS = 60;

/** A failure that may pass. Its message is a clause, such as "the connection broke". */
export class PassingFault extends Error {
  constructor(
    reason: string,
    /** What the server asked for in `Retry-After`. */
    readonly waitSeconds = 0,
  ) {
    super(reason);
  }
}

export interface RetryHooks {
  /** How much has arrived. A try that gets further than all before it starts the count of failures anew. */
  bytesHeld?(): number;
  onWait?(reason: string): void;
}

/** Runs `attempt` until it ends otherwise than in a {@link PassingFault}, or patience runs out. */
export async function withRetries<T>(
  url: URL,
  patience: Patience,
  attempt: () => Promise<T>,
  { bytesHeld = (): number => 0, onWait }: RetryHooks = {},
): Promise<T> {
  let furthest = bytesHeld();
  let inARow = 0;
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof PassingFault)) throw error;
      const held = bytesHeld();
      inARow = held > furthest ? 1 : inARow + 1;
      furthest = Math.max(furthest, held);
      if (inARow >= patience.tries || tries >= MAX_TRIES) {
        throw new InputError(
          `Cannot download ${url.href} after ${tries} tries: ${error.message}. Check the network and run this again; it resumes where it stopped.`,
          { cause: error },
        );
      }
      onWait?.(error.message);
      const waitSeconds = Math.max(error.waitSeconds, patience.firstWaitSeconds * 2 ** (inARow - 1));
      await sleep(1000 * Math.min(waitSeconds, LONGEST_WAIT_SECONDS));
    }
  }
}
