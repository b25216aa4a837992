// Replays the public traces in a folder, and fails if a policy's results are not what they should be.
// With a number after the folder, it only reports how a budget does on that many random mixes of them.
import { seededRandom } from '../../src/cache/keys/random.js';
import { checkAgainstLru } from './against-lru.js';
import { checkBudget, surveyBudget } from './budget.js';
import { checkColumns } from './columns.js';
import { checkCosts } from './costs.js';
import { checkProfiles } from './profiles.js';
import { checkRestarts } from './restarts.js';
import { TraceFolder } from './traces.js';

async function main(path: string, mixes: number): Promise<void> {
  // The key index draws its seeds from here, and with long strings they move adaptive's hits a little.
  Math.random = seededRandom(1);
  const folder = new TraceFolder(path);
  if (mixes > 0) return surveyBudget(folder, mixes);
  const faults: string[] = [];
  for (const check of [checkColumns, checkAgainstLru, checkCosts, checkBudget, checkProfiles, checkRestarts])
    faults.push(...(await check(folder)));
  if (faults.length > 0) throw new Error(faults.join('\n'));
}

main(process.argv[2] ?? '.', Number(process.argv[3] ?? 0)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
