export { type Layer, layerNorm, linear, mlp } from "./basic.js";
export { kMeans } from "./codebook.js";
export { fitResidualKMeans, type Quantized, type QuantizerSettings, ResidualQuantizer } from "./quantizer.js";
export { unitCircleLoss } from "./phase.js";
