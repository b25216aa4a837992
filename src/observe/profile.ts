import { POLICIES, type BuiltInPolicy } from '../cache/policy/policies.js';
import { Tap } from '../cache/tap.js';
import {
  checkBoolean,
  checkNotEmpty,
  checkOneOf,
  checkOptions,
  checkWholeIn,
  type Check,
} from '../util/check.js';
import { INSPECT } from '../util/inspect.js';
import { Profiler } from './profiler.js';
import type { Findings, ProfileReport } from './report.js';
import { scenariosFor } from './scenarios.js';
import { textOf } from './text.js';

/** Each takes some kilobytes even when it is empty. */
const MOST_SCENARIOS = 100;

/** Options of {@link profileCache}. */
export interface ProfileOptions {
  /**
   * The policies to try.
   * @defaultValue The cache's own and `adaptive`, or `lru` where `adaptive` is its own
   */
  policies?: readonly BuiltInPolicy[] | undefined;
  /**
   * The limits to try: bytes if the cache has `maxSize` or only a budget, and otherwise entries. The trials
   * share a fixed amount of memory, so each further policy or size makes all the results rougher. There may be
   * 100 pairs at most.
   * @defaultValue 1/4, 1/2, 1, 2 and 4 times the cache's limit, or times its present size if it has none
   */
  sizes?: readonly number[] | undefined;
  /**
   * Whether the report also lists the ten keys that miss most. The profile then keeps up to 80 characters of
   * some keys as text. Otherwise it keeps only hashes.
   */
  keys?: boolean | undefined;
}

/** A profile under way. */
export interface Profile {
  /** What it has found so far. It is quick, and may be called often. */
  report(): ProfileReport;
  /** Ends it and frees its memory. `report` then gives what it had found. */
  stop(): void;
}

function checkEach(check: Check): Check {
  return (name, value) => {
    checkNotEmpty(name, value);
    for (const item of value) check(`each of ${name}`, item);
  };
}

/**
 * Watches a cache, to tell why it misses and what another size or policy would hit.
 *
 * It takes under 2 MB, and keeps no key or value alive. Keys that are objects also take a number each, for as
 * long as they live. Starting it visits each entry once.
 * @param subject - A cache, a memoized function, the handles from `memoOf`, or a `TieredCache`, meaning its
 * memory tier. Where functions share a cache, the profile is of that whole cache.
 * @example
 * ```ts
 * const profile = profileCache(users);
 * setInterval(() => console.log(profile.report()), 60_000).unref();
 * ```
 */
export function profileCache(subject: { stats(): unknown }, options: ProfileOptions = {}): Profile {
  const tap = new Tap('subject', subject);
  checkOptions(options, {
    policies: checkEach(checkOneOf(Object.keys(POLICIES))),
    sizes: checkEach(checkWholeIn(1, Number.MAX_SAFE_INTEGER)),
    keys: checkBoolean,
  });
  const scenarios = scenariosFor(tap.shape, options.policies, options.sizes);
  if (scenarios.length > MOST_SCENARIOS)
    throw new RangeError(
      `policies and sizes make ${scenarios.length} pairs, and the limit is ${MOST_SCENARIOS}`,
    );
  const profiler = new Profiler(tap, scenarios, options.keys ?? false);
  tap.open(profiler);
  return handlesOf({ tap, profiler });
}

/** A function of its own, so that a profile that has stopped holds nothing but its findings. */
function handlesOf(running: { tap: Tap; profiler: Profiler } | undefined): Profile {
  let last: string;
  return {
    report: () => printable(running?.profiler.read() ?? (JSON.parse(last) as Findings)),
    stop: () => {
      if (running === undefined) return;
      running.tap.close();
      last = JSON.stringify(running.profiler.read());
      running = undefined;
    },
  };
}

function printable({ data, knowsCauses }: Findings): ProfileReport {
  const asText = { value: () => textOf(data, knowsCauses) };
  return Object.defineProperties(data, { toString: asText, [INSPECT]: asText });
}
