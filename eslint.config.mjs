import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Imports point one way: each folder of `src` may use only those listed here. */
const MAY_IMPORT = {
  util: [],
  list: ['util'],
  cache: ['util', 'list'],
  memoize: ['util', 'list', 'cache'],
  compat: ['util', 'list', 'cache'],
  redis: ['util', 'list', 'cache'],
  simulator: ['util', 'list', 'cache'],
};
const NODE_ONLY = ['redis', 'simulator'];

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const barred = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${barred.join('|')})/|^(\\.\\./)+index`, message: 'Imports point one way.' },
  ];
  if (!NODE_ONLY.includes(folder)) {
    patterns.push({ regex: '^(?!\\.|async-mutex$)', message: 'This folder must also run in a browser.' });
  }
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'build', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      'max-lines': ['error', 400],
      eqeqeq: 'error',
    },
  },
  { rules: { '@typescript-eslint/no-duplicate-enum-values': 'off' } },
  ...layers,
  {
    // These keep the shape of lru-cache's own types.
    files: ['src/compat/**'],
    rules: { '@typescript-eslint/no-empty-object-type': 'off', '@typescript-eslint/no-namespace': 'off' },
  },
  {
    files: ['test/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    rules: { 'no-undef': 'off', '@typescript-eslint/no-require-imports': 'off' },
  },
);
