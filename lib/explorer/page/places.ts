/** The list of other places where the chosen token occurs. */
import type { Description, Place, Search, SearchRequest } from "../messages.js";
import { ask, byId, clock, extent, html, path, scale, showProblem, svg } from "./draw.js";

const PLACES_AT_ONCE = 12;
const [WIDTH, HEIGHT] = [150, 44];

/** Counts the searches begun, so that one that has been replaced stops. */
let searches = 0;

function card(place: Place, { channels }: Description, visit: (place: Place) => void): HTMLElement {
  const { line, start, seconds } = place;
  const { name, unit } = channels[place.channel];
  const [low, high] = extent(line);
  const x = scale([line[0]![0], line.at(-1)![0]], [0, WIDTH]);
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" },
    svg("rect", { class: "chosen-span", x: x(start), width: x(start + seconds) - x(start), height: HEIGHT }),
    path(line, x, scale([low, high], [HEIGHT - 1, 1]), "original"),
  );
  const button = html(
    "button",
    {},
    picture,
    `${name} · ${clock(start)} · ${Number((high - low).toPrecision(2))} ${unit}`,
  );
  button.onclick = (): void => visit(place);
  return button;
}

export function clearPlaces(): void {
  searches++;
  byId("places").replaceChildren();
  byId("more").hidden = true;
  byId("search-status").textContent = "No token is chosen.";
}

/** Lists places as they are found, a dozen at a time. The place at `ownStart` of the request's channel is left out. */
export function findPlaces(
  request: Omit<SearchRequest, "from">,
  { name, ownStart, recording }: { name: string; ownStart: number; recording: Description },
  visit: (place: Place) => void,
): void {
  clearPlaces();
  const own = searches;
  const [list, more, status] = ["places", "more", "search-status"].map((id) => byId(id));
  status.textContent = "Searching…";
  let from: number | null = 0;

  async function go(): Promise<void> {
    const wanted = list.children.length + PLACES_AT_ONCE;
    while (from !== null && list.children.length < wanted) {
      const { places, next, searchedShare }: Search = await ask("search", { ...request, from });
      if (own !== searches) return;
      from = next;
      const others = places.filter(({ channel, start }) => channel !== request.channel || start !== ownStart);
      list.append(...others.map((place) => card(place, recording, visit)));
      const count = list.children.length;
      const extent =
        next === null ? "the whole recording" : `${Math.ceil(100 * searchedShare)}% of the recording`;
      status.textContent = `Token ${request.id} as ${name}: ${count || "no"} other ${count === 1 ? "place" : "places"} shown, from ${extent}${next !== null && count < wanted ? " so far…" : "."}`;
    }
    more.hidden = from === null;
  }

  let running = go().catch(showProblem);
  more.onclick = (): void =>
    void (running = running.then(() => (own === searches ? go() : undefined)).catch(showProblem));
}
