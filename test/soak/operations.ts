// Random operations on every policy, under fake time and a heap cap.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { install } from '@sinonjs/fake-timers';
import { seededRandom } from '../../src/cache/keys/random.js';
import { EVICTION_OPTIONS } from '../support/eviction-options.js';
import { Subject } from './subject.js';

const STAGES = 20;
const STEPS_PER_MS = 32;
const ALLOWED_GROWTH = 2 * 2 ** 20;

export async function soakOperations(operations: number, seed: number) {
  const random = (Math.random = seededRandom(seed));
  const clock = install({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  const subjects = Object.values(EVICTION_OPTIONS).map(
    (eviction) => new Subject(eviction, (limit) => Math.floor(random() * limit)),
  );
  const passMillisecond = () => (clock.tick(1), setImmediate());
  let done = 0;
  let warmBytes = Infinity;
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
    gc();
    await setImmediate();
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const bytes = heapUsed + arrayBuffers;
    if (stage === STAGES / 4) warmBytes = bytes;
    console.log(
      `${done.toLocaleString('en-US').padStart(12)} operations, ${(bytes / 2 ** 20).toFixed(1)} MiB in use`,
    );
    assert.ok(bytes < warmBytes + ALLOWED_GROWTH, 'memory is growing');
  }
  clock.uninstall();
  console.log('Every invariant held.');
}
