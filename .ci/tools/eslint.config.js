import js from "@eslint/js";
import globals from "globals";

// Patterns are relative to the repository's root, where .ci/lint runs eslint.
export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "smart"],
      "no-implied-eval": "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  { files: ["internal/**"], languageOptions: { globals: globals.browser } },
  { ignores: ["internal/**/assets/**"], languageOptions: { globals: globals.node } },
];
