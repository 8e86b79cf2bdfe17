import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemCode } from "../base/errors.js";
import { withFileErrors } from "../base/files.js";
import { ownedName, ownerState } from "../base/owner.js";
import { type ProgressBar, progressBar } from "../base/progress.js";
import { repeatOffThread } from "./off-thread.js";

// A lock is a folder with one file in it, named after its owner. Renaming onto a folder succeeds only if that
// is empty, and a dead owner is removed by its own name, so two waiters cannot both take over a stale lock.

const POLL_MS = 100;
const HEARTBEAT_MS = 500;
const HEARTBEAT = `require("node:fs").utimesSync(data, new Date(), new Date());`;

/** Runs `action`. A system error with one of these codes means that another process came first. */
function unlessRaced<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codes.includes(systemCode(error) ?? "")) return undefined;
    throw error;
  }
}

function tryToTake(lock: string, owner: string): boolean {
  const offer = `${lock}.${owner}`;
  try {
    fs.mkdirSync(offer, { recursive: true });
    fs.writeFileSync(path.join(offer, owner), "");
    // Windows reports an occupied name as EPERM.
    unlessRaced(["ENOTEMPTY", "EEXIST", "EPERM"], () => fs.renameSync(offer, lock));
    return !fs.existsSync(offer);
  } finally {
    fs.rmSync(offer, { recursive: true, force: true });
  }
}

function release(lock: string, owner: string | undefined): void {
  if (owner) fs.rmSync(path.join(lock, owner), { force: true });
  unlessRaced(["ENOENT", "ENOTEMPTY", "EEXIST"], () => fs.rmdirSync(lock));
}

/** Whether a process holds `lock`, and is not known to have died. */
export function isHeld(lock: string): boolean {
  const holder = unlessRaced(["ENOENT"], () => fs.readdirSync(lock))?.[0];
  return holder !== undefined && ownerState(holder) !== "dead";
}

export interface LockOptions {
  /** What the holder is doing, for the progress line of those who wait. */
  label: string;
  patienceMs?: number;
  /** Called while the holder is known to be at work. It may throw, to end the wait. */
  onBusy?(lock: string): void;
}

/** Silence is counted in polls and not by the clock, which differs between machines and jumps after sleep. */
async function take(
  lock: string,
  owner: string,
  { label, patienceMs = 30_000, onBusy }: LockOptions,
): Promise<void> {
  let seen = { holder: "", beat: "", silentMs: 0 };
  let waiting: ProgressBar | undefined;
  while (!withFileErrors("write", lock, () => tryToTake(lock, owner))) {
    const holder = unlessRaced(["ENOENT"], () => fs.readdirSync(lock))?.[0];
    const touched = holder && fs.statSync(path.join(lock, holder), { throwIfNoEntry: false })?.mtimeMs;
    const beat = `${holder} ${touched}`;
    if (holder && (ownerState(holder) === "alive" || (holder === seen.holder && beat !== seen.beat)))
      onBusy?.(lock);
    seen = { holder: holder ?? "", beat, silentMs: beat === seen.beat ? seen.silentMs + POLL_MS : 0 };
    if (!holder || ownerState(holder) === "dead" || seen.silentMs > patienceMs) release(lock, holder);
    else (waiting ??= progressBar(`Waiting for another process to finish ${label}`, 1)).update(0);
    await sleep(POLL_MS);
  }
  waiting?.update(1);
  waiting?.finish();
}

/** Runs `action` while no other process holds `lock`. An owner that died, or is silent for `patienceMs`, loses it. */
export async function withLock<T>(
  lock: string,
  options: LockOptions,
  action: () => T | Promise<T>,
): Promise<T> {
  const owner = ownedName();
  await take(lock, owner, options);
  const stopHeartbeat = repeatOffThread(HEARTBEAT, path.join(lock, owner), HEARTBEAT_MS);
  try {
    return await action();
  } finally {
    stopHeartbeat();
    release(lock, owner);
  }
}
