import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";
import { notebookProcessor } from "./scripts/notebooks/eslint-processor.js";

/** The folders of lib/, lowest first. Each may import only from those before it. */
const LAYERS = [
  "base",
  "stats",
  "signal",
  "engine",
  "io",
  "layers",
  "datasets",
  "training",
  "tokenizers",
  "models",
  "analysis",
  "plot",
  "notebook",
  "runner",
  "explorer",
  "cli",
];

/** Forbids `files` to import, statically or not, from the named folders or from the package as a whole. */
function forbidImports(files, folders) {
  const regex = `^(neurotok$|neurotok\\x2F|(\\.\\.?\\x2F)+(lib\\x2F)?(${folders.join("|")})\\x2F)`;
  const message = `Imports point one way: ${LAYERS.join(" <- ")} <- experiments.`;
  return {
    files: [files],
    rules: {
      "no-restricted-imports": ["error", { patterns: [{ regex, message }] }],
      "no-restricted-syntax": ["error", { selector: `ImportExpression[source.value=/${regex}/]`, message }],
    },
  };
}

const PAPERS = ["neurorvq", "tfm", "bandvq", "meg", "leaderboard"];
const OUTSIDE_LIB = ["experiments", "bin", "bench", "scripts", "test"];

export default defineConfig(
  { ignores: ["dist/", "results/", "figures/", "**/.ipynb_checkpoints/", "**/.neurotok-cache/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["{lib,experiments,bin,bench,scripts}/**/*.ts"],
    rules: {
      // Inferred typed arrays are declared as `Float32Array<ArrayBuffer>`, which the notebook kernel reads as `any`.
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/consistent-type-imports": ["error", { fixStyle: "inline-type-imports" }],
    },
  },
  // The type checker finds undefined names in these, and knows Node's globals.
  { files: ["scripts/**/*.js"], rules: { "no-undef": "off" } },
  forbidImports("lib/**/*.ts", OUTSIDE_LIB),
  LAYERS.map((layer, i) => forbidImports(`lib/${layer}/**/*.ts`, [...LAYERS.slice(i + 1), ...OUTSIDE_LIB])),
  // What two papers need lies in experiments/shared.
  forbidImports("experiments/*/*.ts", PAPERS),
  { files: ["**/*.ipynb"], processor: notebookProcessor },
  // A cell shows the value of its last expression.
  { files: ["**/*.ipynb/*.ts"], rules: { "@typescript-eslint/no-unused-expressions": "off" } },
);
