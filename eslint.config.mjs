import { createRequire } from 'node:module';

const fromTools = createRequire(new URL('tools/', import.meta.url));
const js = fromTools('@eslint/js');
const { defineConfig } = fromTools('eslint/config');
const tseslint = fromTools('typescript-eslint');

/** Each folder is one floor, and may import only from those before it. */
const FLOORS = [
  'util',
  'slots',
  'locks',
  'list',
  'cache/options',
  'cache/keys',
  'cache/store',
  'cache/policy',
  'cache/policy/textbook',
  'cache/policy/adaptive',
  'cache/expiry',
  'cache/engine',
  'cache/loading',
  'cache/snapshot',
  'cache/budget',
  'cache',
  'transfer',
  'codec',
];
/** These stand side by side on top, and reach a cache's engine only through its door. */
const CLIENTS = ['memoize', 'cluster', 'compat', 'disk', 'observe', 'redis', 'simulator', 'undici'];
const NODE_ONLY = ['cluster', 'codec', 'disk', 'redis', 'simulator', 'undici'];

/** The floors inside a folder. */
const INNER_FLOORS = {
  redis: ['clients', 'format', 'scripts', 'transport', 'store', 'memory', 'operations'],
  simulator: ['input', 'trace', 'fields', 'logs', 'formats', 'recording', 'replay', 'report', 'cli'],
};

const layers = [...FLOORS, ...CLIENTS].flatMap((folder) => {
  const isClient = CLIENTS.includes(folder);
  const above = [...(isClient ? [] : FLOORS.slice(FLOORS.indexOf(folder) + 1)), ...CLIENTS];
  const barred = above.filter((other) => other !== folder).map((other) => `${other.split('/').at(-1)}/`);
  const patterns = [{ regex: `^(\\.\\./)+(${barred.join('|')}|index)`, message: 'Imports point one way.' }];
  // The files in `cache` itself are above its folders.
  const up = '\\.\\./'.repeat(folder.split('/').length - 1);
  if (up !== '') patterns.push({ regex: `^${up}[^/]+$`, message: 'Imports point one way.' });
  if (isClient)
    patterns.push({
      regex: '/(insides|engine/engine|store/store)\\.js$',
      allowImportNames: ['SlotPart'],
      message: 'Use the door.',
    });
  if (folder === 'cluster')
    patterns.push({ regex: '^\\.\\./(?!util/|codec/)', message: "Use a cache's public methods alone." });
  if (!NODE_ONLY.includes(folder)) {
    patterns.push({ regex: '^(?!\\.|async-mutex$)', message: 'This folder must also run in a browser.' });
  }
  const files = [folder === 'cache' ? 'src/cache/*' : `src/${folder}/**`];
  const layer = (files, ...more) => ({
    files,
    rules: { 'no-restricted-imports': ['error', { patterns: [...patterns, ...more] }] },
  });
  const floors = INNER_FLOORS[folder] ?? [];
  const inner = floors.slice(0, -1).map((floor, at) =>
    layer([`src/${folder}/${floor}/**`], {
      regex: `^\\.\\./(${floors.slice(at + 1).join('/|')}/|parts)`,
      message: 'Imports point one way.',
    }),
  );
  return [layer(files), ...inner];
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
      // A type written as `import('…').Name` is outside the check for circles.
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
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
