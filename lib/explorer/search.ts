/** Where else a token occurs. A search answers in short turns, so that the page stays alive while it goes on. */
import { InputError } from "../base/errors.js";
import type { Place, Search, SearchRequest } from "./messages.js";
import type { Level } from "./offers.js";
import { lineOf, stepsOf } from "./view.js";

const TURN_MS = 120;
const PLACES_PER_TURN = 12;
/** Of one block and channel. A sample's token occurs there hundreds of times. */
const PLACES_PER_BLOCK = 4;
const MIN_CONTEXT_SECONDS = 0.1;
const SNIPPET_PIXELS = 150;

/** Searches the chosen channel from start to end, and then all others side by side. */
export async function search(
  level: Level,
  { channel: chosen, slot, id, from }: Omit<SearchRequest, "tokenizer" | "level">,
): Promise<Search> {
  const { encoder } = level;
  const { blocks, preprocessed, rateHz } = encoder;
  const others = preprocessed.header.channels.length - 1;
  const total = blocks.length * (others + 1);
  const places: Place[] = [];
  const startedAt = performance.now();
  let next = from;
  for (; next < total && places.length < PLACES_PER_TURN && performance.now() - startedAt < TURN_MS; next++) {
    const later = next - blocks.length;
    const block = blocks[later < 0 ? next : Math.floor(later / others)];
    const channel = later < 0 ? chosen : (chosen + 1 + (later % others)) % (others + 1);
    // A channel that cannot be encoded says so when it is viewed. It need not end a search of the others.
    const steps = await stepsOf(level, block, channel).catch((error: unknown) => {
      if (error instanceof InputError) return [];
      throw error;
    });
    const found = steps.filter(({ ids }) => ids[slot] === id).slice(0, PLACES_PER_BLOCK);
    for (const { start, seconds } of found) {
      const context = Math.max(seconds / 4, MIN_CONTEXT_SECONDS);
      const [first, stop] = [start - context, start + seconds + context].map((time) => {
        const sample = block.from + Math.round((time - encoder.secondsAt(block, block.from)) * rateHz);
        return Math.min(Math.max(sample, block.from), block.to);
      });
      const [samples] = preprocessed.read([{ channel, start: first, stop }]);
      places.push({
        channel,
        start,
        seconds,
        line: lineOf(samples, encoder.secondsAt(block, first), rateHz, SNIPPET_PIXELS),
      });
    }
  }
  return { places, next: next < total ? next : null, searchedShare: Math.min(1, next / total) };
}
