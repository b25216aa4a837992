import { inspect } from 'node:util';
import { LRUCache as Original } from 'lru-cache';
import { LRUCache } from 'warmlist/compat';

/** The clock for caches under fake timers. */
export const perf = { now: () => Date.now() - 1e12 + 1000 };

export function useFakeTime() {
  jest.useFakeTimers({ now: 1e12, doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] });
}

export function outcomeOf(run) {
  try {
    return run();
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
}

export function settled(promise) {
  return promise.catch((error) => `${error.name}: ${error.message}`);
}

export function stateOf(cache) {
  return { size: cache.size, calculatedSize: cache.calculatedSize, entries: [...cache] };
}

export type Story = (Cache: any, note: (...parts: unknown[]) => void) => unknown;

/** What a story notes and returns, with each library in turn. */
export async function tell(story: Story) {
  const told = [];
  for (const Cache of [LRUCache, Original]) {
    const notes: string[] = [];
    const note = (...parts) =>
      void notes.push(inspect(parts, { depth: 5, sorted: true, breakLength: Infinity, compact: true }));
    useFakeTime();
    try {
      const result = await story(Cache, note);
      if (result !== undefined) note(result);
    } finally {
      jest.useRealTimers();
    }
    told.push(notes);
  }
  return { ours: told[0], theirs: told[1] };
}

export async function expectSame(story: Story) {
  const { ours, theirs } = await tell(story);
  expect(theirs).not.toEqual([]);
  expect(ours).toEqual(theirs);
}
