import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    // The report's scripts are joined into one, so they share their names. TypeScript checks those.
    languageOptions: { sourceType: "script" },
    rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }], eqeqeq: "error", "prefer-const": "error" },
  },
  { files: [".ci/**"], languageOptions: { sourceType: "module" } },
];
