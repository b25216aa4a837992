// `npm run mutate` puts small faults into the engine, expiry and loading, and lists those that no test notices.

// Those parts are the same under every policy, and two are enough to take both ways through the engine.
process.env.EVICTION_OPTIONS = 'lru,gdsf with load times';

export default {
  mutate: ['src/cache/{engine,expiry,loading}/*.ts'],
  // Stryker cannot stop Jest at the first failure, which makes a run take hours.
  testRunner: 'mocha',
  mochaOptions: { require: ['tsx/cjs'], spec: ['scripts/mutate/suite.cjs'] },
  coverageAnalysis: 'perTest',
  ignoreStatic: true,
  concurrency: 2,
  timeoutMS: 3000,
  reporters: ['progress-append-only', 'json', 'html', 'clear-text'],
  clearTextReporter: { reportMutants: false, reportTests: false },
  htmlReporter: { fileName: 'build/mutants.html' },
  jsonReporter: { fileName: 'build/mutants.json' },
  ignorePatterns: ['/build'],
};
