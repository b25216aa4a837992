/** These also run on the bundled build, whose private names differ from the source's. */
const ON_THE_BUILD = [
  'budget/{rules,sizes,model}',
  'cache/{contract,loading,refresh,self-waits,snapshot,writes-and-loads}',
  'cluster/{channels,keys}',
  'disk/{fixtures,memoized,restart}',
  'memoize/*',
  'observe/{causes,subjects}',
  'undici/store',
];

/** `code` is the folder that `warmlist` is found in. */
function project(displayName, code, suites) {
  return {
    displayName,
    roots: ['<rootDir>/test'],
    testMatch: suites.map((suite) => `<rootDir>/test/${suite}.test.ts`),
    transform: {
      '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }],
    },
    moduleNameMapper: {
      '^warmlist$': `${code}/index`,
      '^warmlist/(.*)$': `${code}/$1/index`,
      '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
    },
  };
}

/** `npm run packaging` names an installed package's folder of CommonJS files here. */
const installed = process.env.WARMLIST_BUILD;

/** @type {import('jest').Config} */
const config = {
  testTimeout: 60_000,
  maxWorkers: '100%',
  projects:
    installed === undefined
      ? [project('source', '<rootDir>/src', ['**/*']), project('build', '<rootDir>/dist/cjs', ON_THE_BUILD)]
      : [project('installed', installed, ['**/*'])],
};

export default config;
