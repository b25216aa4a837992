import fc from 'fast-check';
import { settle } from './async.js';

/** A script for `play`, of calls with these names on two keys. */
export const calls = (...names) =>
  fc.array(
    fc.record({ name: fc.constantFrom(...names), key: fc.nat(1), fails: fc.nat(4), aborts: fc.nat(3) }),
    {
      minLength: 4,
      maxLength: 14,
    },
  );

/** Starts each call, and aborts some, at moments of the scheduler's choosing. Ends when all have settled. */
export async function play(scheduler, script, actions) {
  const later = () => scheduler.schedule(Promise.resolve());
  const outcomes = script.map(async ({ name, key, fails, aborts }) => {
    const controller = new AbortController();
    if (aborts === 0) void later().then(() => controller.abort('aborted'));
    const work = () => later().then(() => fails === 0 && Promise.reject('failed'));
    await later();
    try {
      await actions[name](key, work, controller.signal);
    } catch (error) {
      if (error !== 'aborted' && error !== 'failed' && error.name !== 'TimeoutError') throw error;
    }
  });
  await scheduler.waitFor(Promise.all(outcomes));
  await scheduler.waitIdle();
  await settle();
}
