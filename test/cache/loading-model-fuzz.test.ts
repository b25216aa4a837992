// Every way to load beside every way to invalidate, also from inside loaders and callbacks. `FUZZ_SEED` is the first seed.
import { useFolder } from '../disk/support.js';
import { FUZZ } from '../support/fuzz.js';
import { play } from './loading-model/play.js';
import { programOf, type Program } from './loading-model/program.js';
import { shrink } from './loading-model/shrink.js';

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? FUZZ.seed);

const place = useFolder();

async function fails(program: Program) {
  const { faults } = await play(program, place.folder);
  return faults.length > 0;
}

async function reportOn(program: Program) {
  const { faults, history } = await play(await shrink(program, fails), place.folder);
  const heading = `To see this again, set FUZZ_SEED=${program.seed} FUZZ_RUNS=1`;
  return [...faults, '', heading, JSON.stringify(program.setup), ...history].join('\n');
}

test('no call gets what was invalidated before it or has expired, every call settles, and nothing is left', async () => {
  for (let run = 0; run < FUZZ.numRuns; run++) {
    const program = programOf(FIRST_SEED + run);
    if (await fails(program)) throw new Error(await reportOn(program));
  }
});
