import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  { ignores: ["dist/", "results/", "figures/"] },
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
);
