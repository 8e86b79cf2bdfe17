/** Who is on the board. All are trained on the same subjects, and preprocess a signal in the same way but for its rate. */
import type { Preset, SettingChanges } from "neurotok";

/** One trained model. */
export interface BoardModel {
  name: string;
  /** The value of its size knob, as it stands in its label. */
  size?: string;
  settings?: SettingChanges;
  /** For a progressive one: the bits per second at which it is scored. */
  rates?: number[];
  /** Whether it stands for its method where only one can: in the classification, and in the package. */
  main?: boolean;
}

export const RATES = [13, 26, 52, 104, 208, 416];
/** What NeuroRVQ and BandVQ cost, so that the ladder meets them at their own rates. */
const NETWORK_RATES = { quick: [79, 175, 295], small: [87, 175, 327], paper: [79, 175, 295] };
/** Its stages have 10 bits and its gain 4, so these are the nearest that it comes to those rates. */
const KMEANS_RATES = [14, 24, 54, 104, 204, 414];

/** `quick` has the main models alone, with their own short training. */
export function modelsAt(preset: Preset): BoardModel[] {
  const length: SettingChanges = preset === "quick" ? { steps: 60 } : {};
  const sized = (
    name: string,
    key: string,
    unit: string,
    sizes: number[],
    main: number,
    more: SettingChanges = {},
  ): BoardModel[] =>
    sizes.map((size) => ({
      name,
      size: `${size} ${unit}`,
      settings: { [key]: size, ...more },
      main: size === main,
    }));
  const all: BoardModel[] = [
    { name: "ladder", rates: [...RATES, ...NETWORK_RATES[preset]].sort((a, b) => a - b), main: true },
    ...sized("neurorvq", "stages", "stages", [8, 2], 8, length),
    { name: "kmeans", rates: KMEANS_RATES.slice(0, preset === "quick" ? -1 : undefined), main: true },
    ...RATES.map((bits) => ({
      name: "dct",
      size: `${bits} bits`,
      settings: { bits, gainBits: bits > 13 ? 4 : 0 },
      main: bits === 104,
    })),
    ...sized("bandvq", "stages", "a band", [1, 3], 1),
    { name: "labram", settings: length, main: true },
    { name: "tfm", main: true },
    ...sized("mu-law", "vocabulary", "bins", [8, 32, 256], 256),
    ...sized("quantile", "vocabulary", "bins", [8, 32, 108], 108),
    { name: "gru-causal", main: true },
    { name: "gru-noncausal", main: true },
  ];
  return preset === "quick" ? all.filter(({ main }) => main) : all;
}

export function labelOf({ name, size }: BoardModel, rate?: number): string {
  return rate ? `${name}, ${rate} bits` : size ? `${name}, ${size}` : name;
}
