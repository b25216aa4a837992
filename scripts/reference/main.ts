// Replays the public traces in a folder, and fails if a policy's results are not what they should be.
import { seededRandom } from '../../src/simulator/trace/workloads.js';
import { checkAgainstLru } from './against-lru.js';
import { checkColumns } from './columns.js';
import { checkCosts } from './costs.js';
import { TraceFolder } from './traces.js';

async function main(path: string): Promise<void> {
  // The key index draws its seeds from here, and with long strings they move adaptive's hits a little.
  Math.random = seededRandom(1);
  const folder = new TraceFolder(path);
  const faults: string[] = [];
  for (const check of [checkColumns, checkAgainstLru, checkCosts]) faults.push(...(await check(folder)));
  if (faults.length > 0) throw new Error(faults.join('\n'));
}

main(process.argv[2] ?? '.').catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
