/** The numbers by which FIF names its blocks, tags and data types. */
import type { NumberType } from "../numbers.js";

export const BLOCK = {
  measurement: 100,
  info: 101,
  raw: 102,
  continuous: 112,
  channel: 113,
  reference: 118,
  shieldedRaw: 119,
  projector: 314,
  badChannels: 359,
  events: 361,
  annotations: 3810,
} as const;

export const TAG = {
  fileId: 100,
  directoryPointer: 101,
  directory: 102,
  blockId: 103,
  blockStart: 104,
  blockEnd: 105,
  nothing: 108,
  parentBlockId: 110,
  referenceRole: 115,
  referenceName: 118,
  channelCount: 200,
  rate: 201,
  channel: 203,
  date: 204,
  comment: 206,
  firstSample: 208,
  name: 233,
  channelKind: 252,
  channelRange: 253,
  channelCalibration: 254,
  channelUnit: 256,
  channelName: 258,
  buffer: 300,
  skippedBuffers: 301,
  skippedSamples: 303,
  coilType: 350,
  channelNames: 3507,
  projectorActive: 3560,
  eventList: 3561,
  eventComments: 3566,
  annotationStarts: 3568,
  annotationEnds: 3569,
} as const;

/** Type 16, the "packed" short of Neuromag's acquisition units, is a plain 16-bit integer. */
export const NUMBER_TYPES: Partial<Record<number, NumberType>> = {
  2: "int16",
  3: "int32",
  4: "float32",
  5: "float64",
  16: "int16",
};
export const COMPLEX_TYPES = [20, 21];
