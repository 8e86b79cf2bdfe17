import { MessageChannel } from "node:worker_threads";
import type { Arrays } from "./session.js";

const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees arrays that own their memory and that nothing will read again. The garbage collector would wait until several
 * copies of a model had piled up, and each new copy would take fresh pages, which costs more than the copying.
 */
export function discard(arrays: readonly Arrays[string][]): void {
  // Node 20 has no other way to let go of a buffer.
  nowhere.postMessage(null, [...new Set(arrays.map(({ data }) => data.buffer as ArrayBuffer))]);
}
