// Measures one cell of one suite, and sends the figure to the main process.
import { BASELINE, useBaseline } from './builds.js';
import type { Setting } from './suite.js';
import { SUITES } from './suites/index.js';

export type Job = [suite: string, name: string, contender: string, setting: Setting];

const [suite, name, contender, setting] = JSON.parse(process.argv[2]) as Job;
if (contender.endsWith(BASELINE)) useBaseline(setting.baseline!);
void SUITES[suite]
  .measure(name, contender.replace(BASELINE, ''), setting)
  .then((figure) => process.send!({ figure }, () => process.exit(0)));
