// Every side table must stay level under endless new keys, and shrink with the entries. This is a process of its own.
import { setImmediate } from 'node:timers/promises';
import { install, type InstalledClock } from '@sinonjs/fake-timers';
import { seededRandom } from '../../src/cache/keys/random.js';
import { CHURNS, type Churn } from './churns.js';
import { assertWithin, describeMemory, growth, KIB, memoryInUse, type Memory } from './memory.js';

/** The log of tags drops its older half after this many, so it is always measured at the same point. */
const STEPS_PER_ROUND = 10_000;
const WARM_ROUNDS = 2;
const STEPS_PER_MS = 50;
const LONGEST_WORK_MS = 20;
const LONGEST_MEMORY_MS = 1000;

const MOST_GROWTH: Memory = { heap: 768 * KIB, buffers: 320 * KIB };
/**
 * The heap has what V8 has learnt about the code. In array buffers, the votes on short lengths can take 256 KiB, and a
 * budget's watches take 95.
 */
const MOST_WHEN_DRAINED: Memory = { heap: 1280 * KIB, buffers: 320 * KIB };

async function soakSideTables(operations: number, seed: number) {
  Math.random = seededRandom(seed);
  const clock = install({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  const rounds = Math.max(Math.round(operations / STEPS_PER_ROUND / 50), 2);
  for (const [name, create] of Object.entries(CHURNS)) {
    const before = await memoryInUse();
    const { warm, later, drained } = await measure(create(), rounds, clock);
    const [inUse, kept] = [growth(before, later), growth(before, drained)];
    console.log(`${name}: ${describeMemory(inUse)} in use, ${describeMemory(kept)} when drained`);
    assertWithin(`${name} grew by`, growth(warm, later), MOST_GROWTH);
    assertWithin(`${name}, with a few entries left, kept`, kept, MOST_WHEN_DRAINED);
  }
  clock.uninstall();
  console.log('Every side table stayed bounded.');
}

async function measure(churn: Churn, rounds: number, clock: InstalledClock) {
  let id = 0;
  async function run(count: number) {
    for (const end = id + count * STEPS_PER_ROUND; id < end; id++) {
      churn.step(id);
      if (id % STEPS_PER_MS === 0) await pass(1);
    }
    for (let waited = 0; waited < LONGEST_WORK_MS; waited++) await pass(1);
    return memoryInUse();
  }
  async function pass(ms: number) {
    await setImmediate();
    clock.tick(ms);
  }

  const warm = await run(WARM_ROUNDS);
  const later = await run(rounds);
  churn.drain();
  await pass(LONGEST_MEMORY_MS);
  const drained = await memoryInUse();
  // This use keeps the cache alive until it has been measured.
  churn.step(id);
  await pass(LONGEST_MEMORY_MS);
  return { warm, later, drained };
}

const [operations, seed] = process.argv.slice(2).map(Number);
// The search for a deadlock reads a stack trace, for which Node would parse the source maps and keep them.
process.setSourceMapsEnabled(false);
process.on('disconnect', () => process.exit());
void soakSideTables(operations, seed).then(() => process.exit());
