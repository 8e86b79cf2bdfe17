export { type Effect, meanOverSubjects, meanWithInterval, pairedDifference, pairedRatio } from "./effect.js";
