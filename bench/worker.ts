// Measures one cell of one suite each time that the main process asks, and sends it the figure.
import { BASELINE, useBaseline } from './builds.js';
import type { Setting } from './suite.js';
import { SUITES } from './suites/index.js';

export type Job = [suite: string, name: string, contender: string, setting: Setting];

const [suite, name, contender, setting] = JSON.parse(process.argv[2]) as Job;
if (contender.endsWith(BASELINE)) useBaseline(setting.baseline!);
process.on('disconnect', () => process.exit(0));
process.on('message', async () => {
  process.send!({ figure: await SUITES[suite].measure(name, contender.replace(BASELINE, ''), setting) });
});
