// Random operations on every policy, under fake time and a heap cap.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { install } from '@sinonjs/fake-timers';
import { seededRandom } from '../../src/cache/keys/random.js';
import { EVICTION_OPTIONS } from '../support/eviction-options.js';
import { assertWithin, describeMemory, growth, KIB, memoryInUse, MIB, type Memory } from './memory.js';
import { Subject } from './subject.js';

const STAGES = 20;
const STEPS_PER_MS = 32;
const MOST_GROWTH: Memory = { heap: 2 * MIB, buffers: 768 * KIB };
/** For all the caches together. */
const MOST_WHEN_DRAINED: Memory = { heap: 2 * MIB, buffers: 640 * KIB };

export async function soakOperations(operations: number, seed: number) {
  const random = (Math.random = seededRandom(seed));
  const clock = install({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  const subjects = Object.values(EVICTION_OPTIONS).map(
    (eviction) => new Subject(eviction, (limit) => Math.floor(random() * limit)),
  );
  const passMillisecond = () => (clock.tick(1), setImmediate());
  let done = 0;
  let warm: Memory | undefined;
  for (let stage = 1; stage <= STAGES; stage++) {
    for (let round = 0; done < (operations * stage) / STAGES; round++) {
      for (const subject of subjects) for (let step = 0; step < STEPS_PER_MS; step++, done++) subject.step();
      await passMillisecond();
      if (round % 100 === 0) for (const subject of subjects) subject.check(false);
    }
    for (let waited = 0; waited < 200; waited++) await passMillisecond();
    for (const subject of subjects) {
      assert.equal(subject.pending, 0, 'a promise is left pending');
      subject.check(true);
    }
    const memory = await memoryInUse();
    if (stage === STAGES / 4) warm = memory;
    console.log(`${done.toLocaleString('en-US').padStart(12)} operations, ${describeMemory(memory)} in use`);
    if (warm !== undefined) assertWithin('Memory grew by', growth(warm, memory), MOST_GROWTH);
  }
  subjects.forEach((subject) => subject.drain());
  const drained = await memoryInUse();
  subjects.length = 0;
  const kept = growth(await memoryInUse(), drained);
  console.log(`With a few entries left in each, the caches keep ${describeMemory(kept)}.`);
  assertWithin('The drained caches kept', kept, MOST_WHEN_DRAINED);
  clock.uninstall();
  console.log('Every invariant held.');
}
