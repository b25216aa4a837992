import { Semaphore } from 'async-mutex';
import fc from 'fast-check';
import { DoublyLinkedList } from 'warmlist';
import { Mutex } from '../../src/locks/mutex.js';
import { LockMode, ReadWriteLock } from '../../src/locks/read-write-lock.js';
import { deferred, settle } from '../support/async.js';
import { SEEDED } from '../support/caches.js';
import { range } from '../support/requests.js';
import { isIdle } from '../support/structure.js';

afterEach(() => jest.useRealTimers());

test('readers share, and a waiting writer goes before later readers', async () => {
  const list = new DoublyLinkedList();
  const gate = deferred();
  const started = [];
  const run = (method, name) => list[method](() => (started.push(name), gate.promise));
  const calls = [
    run('runShared', 'r1'),
    run('runShared', 'r2'),
    run('runExclusive', 'w'),
    run('runShared', 'r3'),
  ];
  await settle();
  expect(started).toEqual(['r1', 'r2']);
  gate.resolve();
  await Promise.all(calls);
  expect(started).toEqual(['r1', 'r2', 'w', 'r3']);
});

test('a writer that gives up lets the readers behind it in', async () => {
  const list = new DoublyLinkedList();
  void list.runShared(() => deferred().promise);
  const controller = new AbortController();
  const task = jest.fn();
  const writer = list.runExclusive(task, { signal: controller.signal });
  const reader = list.runShared(() => 'read');
  controller.abort('stop');
  await expect(writer).rejects.toBe('stop');
  await expect(reader).resolves.toBe('read');
  expect(task).not.toHaveBeenCalled();
});

test('a throw or a timeout frees the lock', async () => {
  jest.useFakeTimers();
  const list = new DoublyLinkedList();
  await expect(list.runExclusive(() => Promise.reject(new Error('no')))).rejects.toThrow('no');
  let signal;
  const hung = list.runExclusive((context) => ((signal = context.signal), deferred().promise), {
    timeout: 50,
  });
  const failure = expect(hung).rejects.toMatchObject({ name: 'TimeoutError' });
  await jest.advanceTimersByTimeAsync(50);
  await failure;
  expect(signal.aborted).toBe(true);
  await expect(list.runExclusive(() => 1)).resolves.toBe(1);
});

test('bad arguments reject', async () => {
  const list: any = new DoublyLinkedList();
  await expect(list.runShared(1)).rejects.toThrow(/task/);
  await expect(list.runShared(() => 1, { timeout: -1 })).rejects.toThrow(/timeout/);
  await expect(list.runShared(() => 1, { timeot: 1 })).rejects.toThrow(/timeot/);
});

test('in any ordering, a writer is alone and tasks start in call order', () =>
  fc.assert(
    fc.asyncProperty(
      fc.scheduler(),
      fc.array(fc.boolean(), { maxLength: 12 }),
      async (scheduler, writers) => {
        const list = new DoublyLinkedList();
        const running = new Set<number>();
        const order = [];
        const calls = writers.map((writes, id) =>
          list[writes ? 'runExclusive' : 'runShared'](async () => {
            expect(writes ? running.size === 0 : [...running].every((other) => !writers[other])).toBe(true);
            running.add(id);
            order.push(id);
            await scheduler.schedule(Promise.resolve());
            running.delete(id);
          }),
        );
        await scheduler.waitFor(Promise.all(calls));
        expect(order).toEqual(writers.map((_, id) => id));
      },
    ),
    SEEDED,
  ));

test('waiters wait on async-mutex, in queues of a bounded length, and keep their order across them', async () => {
  const acquire = jest.spyOn(Semaphore.prototype, 'acquire');
  const mutex = new Mutex();
  const order = [];
  const releases = range(2000).map((id) => mutex.acquire(() => (order.push(id), releases[id]())));
  const queueLengths = acquire.mock.contexts.map((semaphore: any) => semaphore._queue.length);
  expect([queueLengths.length, Math.max(...queueLengths)]).toEqual([2000, 256]);
  const leaves = (id) => id % 7 === 0 || (id >= 200 && id < 900);
  for (const id of range(2000).filter(leaves)) releases[id]();
  await settle();
  expect([order, mutex.isIdle]).toEqual([range(2000).filter((id) => !leaves(id)), true]);
  acquire.mockRestore();
});

test('waiters that give up behind a holder that hangs are not kept', () => {
  const mutex = new Mutex();
  mutex.acquire();
  for (let count = 0; count < 5000; count++) mutex.acquire()();
  expect((mutex as any).queues.map((queue) => queue.semaphore._queue.length)).toEqual([255]);
});

test('with aborts at any moment, a writer is alone and the lock ends up free', () =>
  fc.assert(
    fc.asyncProperty(
      fc.scheduler(),
      fc.array(fc.tuple(fc.boolean(), fc.boolean()), { maxLength: 12 }),
      async (scheduler, script) => {
        const lock = new ReadWriteLock();
        const later = () => scheduler.schedule(Promise.resolve());
        const holders = new Map();
        const clashes = [];
        const calls = script.map(async ([writes, givesUp], id) => {
          await later();
          const granted = deferred();
          const release = lock.acquire(writes ? LockMode.Exclusive : LockMode.Shared, () => {
            if (holders.set(id, writes).size > 1 && [...holders.values()].includes(true)) clashes.push(id);
            granted.resolve();
          });
          if (!givesUp) await granted.promise;
          await later();
          holders.delete(id);
          release();
          release();
        });
        await scheduler.waitFor(Promise.all(calls));
        expect([clashes, holders.size, isIdle(lock)]).toEqual([[], 0, true]);
      },
    ),
    SEEDED,
  ));
