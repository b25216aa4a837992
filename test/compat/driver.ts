import { subscribe, tracingChannel, unsubscribe } from 'node:diagnostics_channel';
import fc from 'fast-check';
import { deferred, settle } from '../support/async.js';

const sometimes = (model) => fc.record(model, { requiredKeys: [] });
const flags = (names) => Object.fromEntries(names.split(' ').map((name) => [name, fc.boolean()]));
const READ = flags('allowStale updateAgeOnGet noDeleteOnStaleGet updateAgeOnHas');
const WRITE = { ...flags('noDisposeOnSet noUpdateTTL'), ttl: fc.constantFrom(0, 5, 20) };
const FAILURE = {
  ...flags('noDeleteOnFetchRejection allowStaleOnFetchRejection allowStaleOnFetchAbort ignoreFetchAbort'),
  staleFetchTimeout: fc.constantFrom(0, 0, 7),
};

const SYNC_CALLS =
  'set set set set get get peek has memo delete pop find purgeStale info clear reload pass pass assign'.split(
    ' ',
  );
const FETCH_CALLS =
  'fetch fetch fetch fetch forceFetch resolve resolve reject abort abort pass pass purgeStale'.split(' ');
/** How a load ends, unless a step ends it first. */
const ENDINGS = ['by hand', 'by hand', 'slowly', 'slowly', 'at once', 'on abort', 'on abort', 'on abort'];

export function scenarios(withFetch: boolean) {
  const setup = fc.record({
    limits: fc.constantFrom(
      { max: 1 },
      { max: 3 },
      { max: 9 },
      { maxSize: 8 },
      { max: 3, maxSize: 9, maxEntrySize: 4 },
    ),
    options: sometimes({
      ...READ,
      ...WRITE,
      ...(withFetch && { ...FAILURE, backgroundFetchSize: fc.nat(2) }),
      ttlAutopurge: fc.boolean(),
      ttlResolution: fc.constantFrom(0, 1, 4),
    }),
    callbacks: fc.subarray(['dispose', 'disposeAfter', 'onInsert']),
    isObserved: fc.boolean(),
    clockStart: fc.constantFrom(0, 1000),
    withFetch: fc.constant(withFetch),
  });
  const step = fc.record({
    call: fc.constantFrom(...SYNC_CALLS, ...(withFetch ? [...FETCH_CALLS, ...FETCH_CALLS] : ['fetch'])),
    key: fc.constantFrom(...(withFetch ? ['a', 'a', 'a'] : []), 'a', 'b', 'c', 1, 2),
    amount: fc.nat(9),
    ending: fc.constantFrom(...ENDINGS),
    // What the caller of a fetch does as soon as it is answered.
    next: fc.constantFrom(undefined, undefined, 'fetch', 'get'),
    options: fc.option(
      sometimes({
        ...READ,
        ...WRITE,
        ...(withFetch && FAILURE),
        ...flags('forceRefresh status signal'),
        context: fc.constant('ctx'),
      }),
      { nil: undefined, freq: 2 },
    ),
  });
  return fc.tuple(setup, fc.array(step, { maxLength: 40, size: 'max' }));
}

function show(value) {
  return JSON.stringify(value, (name, part) => {
    if (name === 'cache' || name === 'signal') return typeof part;
    if (typeof part?.stack === 'string') return `${part.name}: ${part.message}`;
    if (part?.constructor?.name === 'Object')
      return Object.fromEntries(
        Object.keys(part)
          .sort()
          .map((field) => [field, part[field]]),
      );
    return part === Infinity ? 'Infinity' : part;
  });
}

/** Without `max`, lru-cache dumps a NaN start for entries that are older than its first `ttl`. */
function dumpOf(cache) {
  return cache.dump().map(([key, entry]) => [key, entry.ttl ? entry : { ...entry, ttl: 0, start: 0 }]);
}

/** Plays a scenario on either library under fake time, and returns all that a user could have seen. */
export async function play(
  LRUCache,
  [{ limits, options, callbacks, isObserved, clockStart, withFetch }, steps]: any,
) {
  jest.useFakeTimers({ now: 1e12, doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] });
  const lines: string[] = [];
  const note = (...parts) => void lines.push(show(parts));
  const [loads, controllers, statuses] = [[], [], []];
  let current;
  /** Whether lru-cache stores the value of a load whose entry has gone depends on which slots it has reused since. */
  const resolve = (load, value) => {
    noteRemovals();
    const { ignoreFetchAbort, allowStaleOnFetchAbort, staleFetchTimeout } = load.options;
    const isOrphan = load.wasRemoved && ignoreFetchAbort && (allowStaleOnFetchAbort || staleFetchTimeout);
    load.resolve(value === 9 || isOrphan ? undefined : value);
  };
  const noteRemovals = () => {
    for (const load of loads) {
      const wasWritten =
        current.call === 'reload' || (current.key === load.key && /^(set|memo)$/.test(current.call));
      load.wasRemoved ||= load.signal.reason?.message || wasWritten || cache.getRemainingTTL(load.key) === 0;
    }
  };
  const fetchMethod = (key, stale, { signal, options, context }) => {
    const { ending, amount } = current;
    note('fetchMethod', key, stale, { ...options, status: undefined }, context);
    signal.addEventListener('abort', () => note('aborted', key, signal.reason));
    if (ending === 'at once') return amount % 2 ? amount : Promise.resolve(amount);
    const load = {
      ...deferred(),
      key,
      options,
      signal,
      endsAt: ending === 'slowly' && Date.now() + amount * 4,
    };
    loads.push(load);
    if (ending !== 'on abort') return load.promise;
    signal.addEventListener('abort', () => (amount % 2 ? load.reject(signal.reason) : resolve(load, amount)));
    // Each layer of async code delays the result by a microtask.
    return Array.from({ length: amount >> 2 }).reduce((promise: any) => promise.then(), load.promise);
  };
  const cache = new LRUCache({
    ...limits,
    ...options,
    // With a reused clock reading, a purge depends on the order of two timers that are due together.
    ...(options.ttlAutopurge && { ttlResolution: 0 }),
    ...Object.fromEntries(callbacks.map((name) => [name, (...args) => note(name, ...args)])),
    ...(limits.maxSize && { sizeCalculation: (value) => 1 + (value % 5) }),
    ...(withFetch && { fetchMethod }),
    memoMethod: (key, stale, given) => (note('memoMethod', key, stale, given), 3),
    perf: { now: () => Date.now() - 1e12 + clockStart },
  });
  const onMetrics = (status) => note('metrics', status);
  const onTrace: any = Object.fromEntries(
    ['start', 'error', 'asyncEnd'].map((event) => [event, ({ key }) => note(event, key)]),
  );

  const run = async ({ call, key, amount, next, options: given }, id) => {
    const perCall = given && { ...given, status: given.status ? {} : undefined, signal: undefined };
    if (given?.status) statuses.push(perCall.status);
    if (given?.signal) perCall.signal = (controllers[controllers.length] = new AbortController()).signal;
    if (given?.signal && amount < 2) controllers.at(-1).abort('early');
    const takeLoad = () => loads.splice(amount % loads.length, 1)[0];
    const answer = async (kind, outcome) => {
      note(kind, id, outcome);
      if (next) note('answer', id, next, await Promise.resolve(cache[next](key)).catch((error) => error));
    };
    switch (call) {
      case 'set':
        return cache.set(key, amount === 9 ? undefined : amount, perCall) === cache;
      case 'fetch':
      case 'forceFetch':
        return void cache[call](key, perCall).then(
          (value) => answer('answer', value),
          (error) => answer('rejection', error),
        );
      case 'resolve': {
        const load = takeLoad();
        if (load && amount === 8) load.options.ttl = 11;
        return load && resolve(load, amount);
      }
      case 'reject':
        return takeLoad()?.reject(new Error('failed'));
      case 'abort':
        return controllers[amount % controllers.length]?.abort('stop');
      case 'find':
        return cache.find((value) => value > amount, perCall);
      case 'reload':
        return cache.load(JSON.parse(JSON.stringify(dumpOf(cache))));
      case 'assign':
        return void (amount % 2 ? (cache.allowStale = !cache.allowStale) : (cache.ttl = amount));
      case 'pass':
        jest.advanceTimersByTime(amount * 2);
        for (const load of loads) if (load.endsAt && load.endsAt <= Date.now()) resolve(load, amount);
        return undefined;
      default:
        return cache[call](key, perCall);
    }
  };

  if (isObserved) subscribe('lru-cache:metrics', onMetrics);
  if (isObserved) tracingChannel('lru-cache').subscribe(onTrace);
  const seen = [];
  try {
    for (const [id, step] of steps.entries()) {
      const result = run((current = step), id).catch((error) => error);
      const synchronous = lines.splice(0);
      await settle();
      noteRemovals();
      const visited = [];
      cache.forEach((value, key) => visited.push(key, value));
      cache.rforEach((value, key) => visited.push(key, value));
      const walks = 'entries rentries keys rkeys values rvalues'.split(' ').map((name) => [...cache[name]()]);
      // Promises that settle together, and timers that fire together, may do so in another order.
      const isTimed = step.call === 'pass';
      const isAnswer = (line) => /^\["(answer|rejection|error|asyncEnd)"/.test(line);
      seen.push({
        step: show(step),
        result: show(await result),
        synchronous: isTimed ? synchronous.sort() : synchronous,
        later: lines.filter((line) => !isAnswer(line)),
        answers: lines.splice(0).filter(isAnswer).sort(),
        statuses: statuses.map(show),
        state: show([
          cache.size,
          cache.calculatedSize,
          cache.getRemainingTTL(step.key),
          dumpOf(cache),
          walks,
          visited,
        ]),
      });
    }
  } finally {
    unsubscribe('lru-cache:metrics', onMetrics);
    tracingChannel('lru-cache').unsubscribe(onTrace);
    jest.useRealTimers();
  }
  return seen;
}
