// The cache and the memoized functions that a program plays on.
import { createCache, memoize, memoized, memoOf, MemoryBudget } from 'warmlist';
import { EVICTION_OPTIONS } from '../../support/eviction-options.js';
import type { Value } from './ledger.js';
import type { Hook, Setup, SubjectName } from './program.js';

const TTLS = [40, 15, 60];
const REFRESH_AFTER = 8;
const ENTRY_SIZE = 10;
const BUDGET = 5 * ENTRY_SIZE;

export const IN_THE_CACHE: SubjectName[] = ['cache', 'shared', 'twin'];

/** The subjects call these. */
export interface Hooks {
  enter(hook: Hook, ...args: any[]): void;
  runFunction(subject: SubjectName, key: number): Value | Promise<Value>;
}

/** A lifetime goes by the key alone, so that it is known whichever call's options a load has taken on. */
export function ttlOf(setup: Setup, { subject, key }: { subject: SubjectName; key: number }): number {
  if (setup.ttl === 'none') return Infinity;
  const isByKey = setup.ttl === 'function' || (setup.ttl === 'per call' && subject === 'cache');
  return isByKey && subject !== 'method' ? TTLS[key] : TTLS[0];
}

/** The tags that a subject's own options give to a key, and to its value if there is one. */
export function standingTags(setup: Setup, subject: SubjectName, key: number, value?: Value) {
  const listed: string[] = [];
  const derived: string[] = [];
  if (subject === 'method') return { listed, derived };
  if (setup.tags === 'list' && IN_THE_CACHE.includes(subject)) listed.push('c');
  if (setup.tags === 'function' && value !== undefined) derived.push(value.mark);
  if (subject === 'twin' && value !== undefined) derived.push(otherTag(value));
  if (subject !== 'cache') (subject === 'twin' ? derived : listed).push(...argumentTags(setup, key));
  return { listed, derived };
}

const otherTag = ({ mark }: Value) => (mark === 'a' ? 'b' : 'a');

function argumentTags(setup: Setup, key: number): string[] {
  if (setup.argumentTags === 'none') return [];
  return setup.argumentTags === 'list' || key === 0 ? ['a'] : ['b'];
}

export function createSubjects(setup: Setup, hooks: Hooks) {
  /** Lets the program act inside a function, before that answers. */
  const hooked =
    <T>(hook: Hook, answer?: (first: any) => T) =>
    (...args: any[]) => {
      hooks.enter(hook, ...args);
      return answer?.(args[0]);
    };
  const budget = setup.hasBudget ? new MemoryBudget({ maxSize: BUDGET }) : undefined;
  const callbacks = {
    onRemove: hooked('onRemove'),
    onDiscard: hooked('onDiscard'),
    onError: hooked('onError'),
  };
  const ttls = {
    number: TTLS[0],
    function: hooked('ttl', (value) => ttlOf(setup, value)),
    'per call': TTLS[0],
  };
  const reloadAges = { number: REFRESH_AFTER, function: hooked('refreshAfter', () => REFRESH_AFTER) };
  const options = {
    ...EVICTION_OPTIONS[setup.eviction],
    ...setup.waits,
    ...(setup.hasCallbacks && callbacks),
    ...(budget && { budget, sizeCalculation: hooked('sizeCalculation', () => ENTRY_SIZE) }),
    max: setup.max,
    clock: setup.usesDate ? Date : undefined,
    ttl: ttls[setup.ttl],
    refreshAfter: reloadAges[setup.refreshAfter],
  };
  const markOf = hooked('tags', (value) => [value.mark]);
  const resultTags = setup.tags === 'function' ? markOf : undefined;
  const tags = { list: ['a'], function: hooked('tags', (key) => argumentTags(setup, key)) }[
    setup.argumentTags
  ];
  const cache = createCache<any, any>({ ...options, tags: setup.tags === 'list' ? ['c'] : resultTags });
  const asyncFunction = (name: SubjectName) => async (key: number) => hooks.runFunction(name, key);

  class Service {
    @memoized({ ttl: setup.ttl === 'none' ? undefined : TTLS[0] })
    async method(key: number) {
      return hooks.runFunction('method', key);
    }
  }
  const service = new Service();

  const functions: Record<string, any> = {
    shared: memoize(asyncFunction('shared'), { cache, tags }),
    twin: memoize(asyncFunction('twin'), {
      cache,
      tags,
      resultTags: hooked('tags', (value) => [otherTag(value)]),
    }),
    own: memoize(asyncFunction('own'), { ...options, tags, resultTags }),
    sync: memoize((key: number) => hooks.runFunction('sync', key), { ...options, tags, resultTags }),
    method: (key: number) => service.method(key),
  };
  const handles: Record<string, any> = { ...functions, cache, method: memoOf(service, 'method') };
  const neighbour = budget && createCache<number, number>({ budget, sizeCalculation: () => ENTRY_SIZE });
  return { cache, functions, handles, budget, neighbour };
}
