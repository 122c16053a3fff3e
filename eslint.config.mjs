import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    files: ["**/*.cjs"],
    languageOptions: { globals: { console: "readonly", process: "readonly" } },
  },
];
