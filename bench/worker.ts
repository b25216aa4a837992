// Measures one cell of one suite, and sends the figure to the main process.
import type { Setting } from './suite.js';
import { SUITES } from './suites/index.js';

export type Job = [suite: string, name: string, contender: string, setting: Setting];

const [suite, ...cell] = JSON.parse(process.argv[2]) as Job;
void SUITES[suite].measure(...cell).then((figure) => process.send!({ figure }, () => process.exit(0)));
