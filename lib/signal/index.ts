export { BAND_EDGES_HZ, bandNames, splitBands } from "./band-split.js";
export { CONTEXT_VALUES, type RecordingContext } from "./context.js";
export { bandPower, BANDS, type Band } from "./bands.js";
export type { Passband } from "./checks.js";
export { timeDelayEmbedding } from "./delay-embedding.js";
export {
  electrodeLabel,
  electrodeName,
  electrodePair,
  electrodePosition,
  matchElectrodes,
  TEN_TWENTY,
  type ElectrodeMatch,
} from "./electrodes.js";
export { fft, ifft, irfft, rfft, type Complex } from "./fft.js";
export {
  butterworth,
  filterMirrored,
  filterZeroPhase,
  notch,
  type FilterSection,
  type IirFilter,
} from "./filters.js";
export { filterFir, firFilter, windowedSinc } from "./fir.js";
export { resampleFourier } from "./fourier-resample.js";
export { removeHum } from "./hum.js";
export { describeLeftOut } from "./left-out.js";
export { describePreprocessing, preprocessingDoubts } from "./preprocessing-report.js";
export { triggerEvents, withTriggerEvents } from "./triggers.js";
export {
  bipolarMontage,
  DOUBLE_BANANA,
  pickChannels,
  pickKinds,
  preferElectrodes,
  rereference,
} from "./montage.js";
export { preprocess, preprocessSource, type Preprocessing } from "./preprocess.js";
export {
  describeBadSegments,
  fillMissing,
  findBadSegments,
  type BadSegment,
  type SignalFault,
} from "./quality.js";
export {
  BRAIN_KINDS,
  CHANNEL_KINDS,
  samplesIn,
  segmentsOf,
  storedSeconds,
  UNITS,
  type Annotation,
  type Channel,
  type ChannelInfo,
  type ChannelKind,
  type Gap,
  type LeftOutChannel,
  type Recording,
  type RecordingHeader,
  type Segment,
} from "./recording.js";
export { resample } from "./resample.js";
export { slepianTapers } from "./slepian.js";
export {
  asSource,
  loadSource,
  type RecordingLike,
  type RecordingSource,
  type SameForm,
  type SampleRange,
} from "./source.js";
export {
  multitaper,
  stft,
  welch,
  type MultitaperOptions,
  type PowerSpectrum,
  type Stft,
  type StftOptions,
  type WelchOptions,
} from "./spectra.js";
export type { TaperName } from "./tapers.js";
export {
  crop,
  eventWindows,
  fixedWindows,
  patchesOf,
  type EventWindows,
  type SignalWindow,
} from "./windows.js";
export { livePreprocessing, type LivePreprocessing } from "./live.js";
export type { KeptRecording, Samples, SampleStore } from "./corpus.js";
export type { Framing } from "./frames.js";
