// `npm run soak -- [operations] [seed]`. The service then runs for ten minutes, or for less with fewer operations.
import assert from 'node:assert/strict';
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

async function main() {
  await soakOperations(operations, seed);
  await soakService(Math.max((USUAL_SECONDS * operations) / USUAL_OPERATIONS, FEWEST_SECONDS), seed);
}

void main();
