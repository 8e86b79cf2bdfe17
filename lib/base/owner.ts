/** Names for what a process leaves on disk while it works, by which others can tell that it has died. */
import { createHash, randomBytes } from "node:crypto";
import os from "node:os";
import { systemCode } from "./errors.js";

const HOST = createHash("sha256").update(os.hostname()).digest("hex").slice(0, 12);

/** A new name that says which machine and process made it. */
export function ownedName(): string {
  return `${HOST}-${process.pid}-${randomBytes(4).toString("hex")}`;
}

/** Nothing is known of a process of another machine. */
export function ownerState(name: string): "alive" | "dead" | "unknown" {
  const [host, pid] = name.split("-");
  if (host !== HOST) return "unknown";
  try {
    process.kill(Number(pid), 0);
    return "alive";
  } catch (error) {
    return systemCode(error) === "ESRCH" ? "dead" : "alive";
  }
}
