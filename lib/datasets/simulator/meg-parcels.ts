/** A made-up atlas of 52 parcels: 26 on the right, then their mirror images. It is a diagram, not anatomy. */
import { checkCount } from "../../signal/checks.js";

/** The right hemisphere's places on a head map, in hundredths of the head's radius. */
const PLACES = {
  visual: "11,-88 33,-77 11,-66 33,-55",
  motor: "33,11 11,0 33,-11 55,0 11,22",
  temporal: "77,33 55,22 77,11 55,-22 77,-11 77,-33",
  parietal: "11,-22 55,-44 11,-44 33,-33 55,-66",
  frontal: "11,44 33,33 33,55 55,44 11,66 24,85",
};

export interface SimulatedParcel {
  /** Such as `visual-R1`. */
  name: string;
  region: keyof typeof PLACES;
  /** For `headMapChart`. */
  position: [x: number, y: number];
}

const ATLAS = ["R", "L"].flatMap((side) =>
  Object.entries(PLACES).flatMap(([region, places]) =>
    places.split(" ").map((place, i) => {
      const [x, y] = place.split(",").map((hundredths) => Number(hundredths) / 100);
      return {
        name: `${region}-${side}${i + 1}`,
        region,
        position: [side === "R" ? x : -x, y],
      } as SimulatedParcel;
    }),
  ),
);

/** The five whose bursts the paper studies, one of each region; then rounds of one from each region and side. */
const RIGHT_ROUNDS = [
  [0, 4, 13, 18, 22],
  [3, 7, 9, 15, 20],
  [1, 5, 11, 19, 23],
  [2, 6, 14, 17, 25],
  [8, 10, 16, 21],
  [12, 24],
];
const PREFERRED = RIGHT_ROUNDS.flatMap((round) => [
  ...round,
  ...round.map((index) => index + ATLAS.length / 2),
]);

/** The parcels of `simulateMeg`, in its order. Fewer than all 52 are spread over the regions, and keep their names. */
export function simulatedParcels(count = ATLAS.length): SimulatedParcel[] {
  checkCount("parcels", count, ATLAS.length);
  return structuredClone(ATLAS.filter((_, index) => PREFERRED.indexOf(index) < count));
}
