// `npm run mutate -- [part…]` puts small faults into the source, and lists those that no test notices.
import { Stryker } from '@stryker-mutator/core';
import PARTS from './parts.cjs';

/** The percent of each part's faults that the tests must notice. */
const LEAST_NOTICED = 90;

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part "${unknown}". Known: ${Object.keys(PARTS).join(', ')}`);

for (const name of names) {
  process.env.MUTATED_PART = name;
  process.env.EVICTION_OPTIONS = PARTS[name].evictions;
  await new Stryker({
    mutate: [PARTS[name].source],
    // Stryker cannot stop Jest at the first failure, which makes a run take hours.
    testRunner: 'mocha',
    mochaOptions: { require: ['tsx/cjs'], spec: ['scripts/mutate/suite.cjs'] },
    coverageAnalysis: 'perTest',
    ignoreStatic: true,
    concurrency: 2,
    timeoutMS: 3000,
    thresholds: { high: LEAST_NOTICED, low: LEAST_NOTICED, break: LEAST_NOTICED },
    incremental: true,
    incrementalFile: `build/mutants/${name}.json`,
    reporters: ['progress-append-only', 'html', 'clear-text'],
    clearTextReporter: { reportMutants: false, reportTests: false },
    htmlReporter: { fileName: `build/mutants/${name}.html` },
    ignorePatterns: ['/build'],
    tempDirName: 'build/stryker',
  }).runMutationTest();
}
