import type { Config } from 'jest';

/** `npm run packaging` names an installed package's folder of CommonJS files here. */
const code = process.env.WARMLIST_BUILD ?? '<rootDir>/src';

const config: Config = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testTimeout: 60_000,
  maxWorkers: '100%',
  transform: {
    '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }],
  },
  moduleNameMapper: {
    '^warmlist$': `${code}/index`,
    '^warmlist/(.*)$': `${code}/$1/index`,
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
  },
};

export default config;
