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
  "evaluation",
  "explorer",
  "cli",
];

/** Forbids `files` to import, statically or not, what matches `regex`. */
function forbid(files, regex, message) {
  return {
    files: [files],
    rules: {
      "no-restricted-imports": ["error", { patterns: [{ regex, message }] }],
      "no-restricted-syntax": ["error", { selector: `ImportExpression[source.value=/${regex}/]`, message }],
    },
  };
}

const within = (folders) => `(\\.\\.?\\x2F)+(lib\\x2F)?(${folders.join("|")})\\x2F`;

/** Forbids `files` to import from the named folders, or from the package as a whole. */
function forbidImports(files, folders) {
  const message = `Imports point one way: ${LAYERS.join(" <- ")} <- experiments.`;
  return forbid(files, `^(neurotok$|neurotok\\x2F|${within(folders)})`, message);
}

/** An experiment can be copied out and changed only if it uses nothing that a user lacks. */
function publicImportsOnly(files, papers) {
  const message =
    "An experiment imports the library by its public names, such as neurotok or neurotok/evaluation. What two papers need lies in experiments/shared.";
  return forbid(
    files,
    `^(neurotok\\x2Fexperiments|${within([...papers, "lib", "dist", ...OUTSIDE_LIB])})`,
    message,
  );
}

const PAPERS = ["neurorvq", "tfm", "bandvq", "meg", "leaderboard"];
const OUTSIDE_LIB = ["experiments", "bin", "bench", "scripts", "test"];

export default defineConfig(
  {
    ignores: ["dist/", "coverage/", "results/", "figures/", "**/.ipynb_checkpoints/", "**/.neurotok-cache/"],
  },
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
  publicImportsOnly("experiments/*.ts", []),
  publicImportsOnly("experiments/*/*.ts", PAPERS),
  { files: ["**/*.ipynb"], processor: notebookProcessor },
  // A cell shows the value of its last expression.
  { files: ["**/*.ipynb/*.ts"], rules: { "@typescript-eslint/no-unused-expressions": "off" } },
);
