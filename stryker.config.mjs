// `npm run mutate` puts small faults into the engine, expiry and loading, and lists those that no test notices.
import { readdirSync } from 'node:fs';

// Those parts are the same under every policy, and two are enough to take both ways through the engine.
process.env.EVICTION_OPTIONS = 'lru,gdsf with load times';

/** These are about the policies or the keys, or run the built package, which has no faults put in. */
const SKIPPED = /^(cost|estimate-size|fuzz|hard-workloads|keys|policies|process|textbook)\./;
const testsIn = (folder) =>
  readdirSync(`test/${folder}`)
    .filter((file) => !SKIPPED.test(file))
    .map((file) => `<rootDir>/test/${folder}/${file}`);

export default {
  mutate: ['src/cache/{engine,expiry,loading}/*.ts'],
  testRunner: 'jest',
  jest: {
    configFile: 'jest.config.ts',
    config: { testMatch: ['cache', 'memoize', 'slots'].flatMap(testsIn) },
    enableFindRelatedTests: false,
  },
  coverageAnalysis: 'perTest',
  ignoreStatic: true,
  concurrency: 2,
  reporters: ['progress-append-only', 'json', 'html', 'clear-text'],
  clearTextReporter: { reportMutants: false, reportTests: false },
  htmlReporter: { fileName: 'build/mutants.html' },
  jsonReporter: { fileName: 'build/mutants.json' },
  ignorePatterns: ['build'],
};
