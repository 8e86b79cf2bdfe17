export { gaussianDistortion } from "./rate-distortion.js";
export { type Effect, meanOverSubjects, meanWithInterval, pairedDifference, pairedRatio } from "./effect.js";
