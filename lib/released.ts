/**
 * The names under which release 0.1.0 offered what has since been renamed. They keep working, and the reference leaves
 * them out. `base/released-names.ts` translates the settings and options among them.
 */
/* eslint-disable @typescript-eslint/no-explicit-any -- a released member is optional now, and reading it must still compile. */
import { mlp } from "./layers/basic.js";
import { ResidualQuantizer } from "./layers/quantizer.js";
import type { Initializer } from "./engine/weights.js";
import type { ModelLike } from "./models/model.js";
import { type LivePreprocessing, livePreprocessing } from "./signal/live.js";
import { preprocess, type Preprocessing, preprocessSource } from "./signal/preprocess.js";
import { type BadSegment, describeBadSegments, findBadSegments } from "./signal/quality.js";
import type { Recording } from "./signal/recording.js";
import { Tokenizer } from "./tokenizers/tokenizer.js";
import { REFERENCE_PREPROCESSING } from "./tokenizers/transform/patches.js";

export {
  /** @deprecated */ type BadSegment as BadStretch,
  /** @deprecated */ describeBadSegments as describeBadStretches,
  /** @deprecated */ findBadSegments as findBadStretches,
  /** @deprecated */ type LivePreprocessing as LivePreparation,
  /** @deprecated */ livePreprocessing as livePreparation,
  /** @deprecated */ mlp as perceptron,
  /** @deprecated */ type ModelLike as ClassifierStart,
  /** @deprecated */ preprocess as prepare,
  /** @deprecated */ type Preprocessing as Preparation,
  /** @deprecated */ preprocessSource as prepareSource,
  /** @deprecated */ REFERENCE_PREPROCESSING as REFERENCE_PREPARATION,
};

const METHODS = [
  [
    Tokenizer,
    { prepare: "preprocess", prepareSource: "preprocessSource", encodePrepared: "encodePreprocessed" },
  ],
  [ResidualQuantizer, { startFrom: "initializeFrom" }],
] as const;
for (const [{ prototype }, renamed] of METHODS)
  for (const [released, current] of Object.entries(renamed))
    Object.defineProperty(prototype, released, Object.getOwnPropertyDescriptor(prototype, current)!);

declare module "./tokenizers/tokenizer.js" {
  interface Tokenizer {
    /** @deprecated */ prepare: Tokenizer["preprocess"];
    /** @deprecated */ prepareSource: Tokenizer["preprocessSource"];
    /** @deprecated */ encodePrepared: Tokenizer["encodePreprocessed"];
  }
}
declare module "./layers/quantizer.js" {
  interface ResidualQuantizer {
    /** @deprecated */ startFrom: ResidualQuantizer["initializeFrom"];
  }
  interface QuantizerSettings {
    /** @deprecated */ revive?: any;
  }
}
declare module "./layers/any-quantizer.js" {
  interface Quantizer {
    /** @deprecated */ codebooks?: any;
    /** @deprecated */ roundTrip?: any;
    /** @deprecated */ startFrom?: any;
  }
}
declare module "./layers/basic.js" {
  interface LinearOptions {
    /** @deprecated */ start?: Initializer;
  }
}
declare module "./base/arrays.js" {
  interface Moments {
    /** @deprecated */ deviation?: any;
  }
}
declare module "./engine/optimizer.js" {
  interface OptimizerSettings {
    /** @deprecated */ warmupShare?: any;
  }
}
declare module "./engine/train.js" {
  interface TrainingTask {
    /** @deprecated */ start?(): Promise<void>;
  }
  interface TrainingOptions {
    /** @deprecated */ checks?: number;
  }
}
declare module "./training/schedule.js" {
  interface Schedule {
    /** @deprecated */ warmupShare?: any;
  }
}
declare module "./datasets/windows.js" {
  interface LabelledWindowOptions {
    /** @deprecated */ prepare?: (recording: Recording) => Recording;
  }
}
declare module "./models/examples.js" {
  interface Examples {
    /** @deprecated */ preparation?: any;
  }
}
declare module "./models/meg-gpt/settings.js" {
  interface MegGptSettings {
    /** @deprecated */ start?: any;
  }
}
declare module "./analysis/round-trip.js" {
  interface Encoded {
    /** @deprecated */ prepared?: any;
  }
}
declare module "./plot/tokens.js" {
  interface MotifGalleryOptions {
    /** @deprecated */ stretch?: string;
  }
}
