// `npm run soak -- [operations] [seed]`. The service then runs for ten minutes, or for less with fewer operations.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { soakOperations } from './operations.js';
import { soakService } from './service.js';

const USUAL_OPERATIONS = 100_000_000;
const USUAL_SECONDS = 600;
const FEWEST_SECONDS = 40;

const [operations = USUAL_OPERATIONS, seed = 1] = process.argv.slice(2).map(Number);
assert.ok(
  operations >= 100_000 && Number.isInteger(seed),
  'Give at least 100000 operations, and a whole number as the seed',
);

/** Another process has a heap to itself, and can run on another core. */
async function soakSideTables() {
  const child = fork(join(__dirname, 'side-tables.ts'), [operations, seed].map(String));
  const [status] = await once(child, 'exit');
  assert.equal(status, 0, 'a side table is not bounded');
}

async function main() {
  await Promise.all([soakSideTables(), soakOperations(operations, seed)]);
  await soakService(Math.max((USUAL_SECONDS * operations) / USUAL_OPERATIONS, FEWEST_SECONDS), seed);
}

void main();
