import { POLICIES, type BuiltInPolicy, type PolicyName } from '../../cache/policy/policies.js';
import {
  checkFunction,
  checkNotEmpty,
  checkOneOf,
  checkOptions,
  describe,
  isObject,
  wrongType,
} from '../../util/check.js';
import { messageOf } from '../../util/text.js';
import type { Trace } from '../trace/trace.js';
import type { ContenderFactory } from './contender.js';
import { Course, parseWarmup, type Score } from './course.js';
import { nextUsesOf, type NextUses } from './next-uses.js';
import { OptimalCache } from './optimal.js';
import type { Player } from './player.js';
import { ContenderPlayer, PolicyPlayer, UnlimitedPlayer } from './players.js';
import { inUnitOf, limitsFor } from './sizes.js';
import { checkTimes, parseTtls } from './ttls.js';

/**
 * A policy of the library, or `optimal`: Belady's rule, which evicts the key whose next use is furthest off.
 * Where limits are in entries, no cache that stores every miss has more hits. With sizes, costs or lifetimes, a
 * real policy can beat it.
 */
export type SimulatedPolicy = PolicyName | 'optimal';

/** @internal */
export type AnyPolicy = BuiltInPolicy | 'optimal';

/** @internal */
export const SIMULATED_POLICIES = [...Object.keys(POLICIES), 'optimal'] as AnyPolicy[];

/** Contenders could have these names before the library had such policies, so they still can. */
const YIELDING_POLICIES = ['lirs', 'gdsf'];

/** @internal Whether a contender cannot have this name, given the policies that were asked for. */
export function isNameTaken(name: string, policies: readonly string[] = []): boolean {
  return (YIELDING_POLICIES.includes(name) ? policies : SIMULATED_POLICIES).some((policy) => policy === name);
}

/** Options of {@link simulate}. */
export interface SimulateOptions {
  /** The default is all of them. */
  policies?: readonly SimulatedPolicy[] | undefined;
  /**
   * Limits, such as `1000`, `'10k'`, `'64MB'`, or `'5%'` of the distinct keys or of their bytes. They are in
   * bytes if the trace has sizes, and otherwise in entries, up to 16,777,216. A recording takes its sizes when
   * one is such as `'64MB'`. An entry keeps the size of the request that stored it.
   * @defaultValue Seven shares from 0.5% to 50%
   */
  sizes?: readonly (number | string)[] | undefined;
  /**
   * Other caches to compare, by name. Nothing checks that one keeps to its limit. It needs no clock: an entry
   * past its lifetime counts as a miss, and is stored again.
   *
   * One named `lirs` or `gdsf` replaces the built-in policy of that name, unless `policies` lists the name.
   */
  contenders?: Readonly<Record<string, ContenderFactory>> | undefined;
  /** Told the share of the work that is done, from 0 to 1, and which policy is running. */
  onProgress?: ((share: number, policy: string) => void) | undefined;
}

/** All the options of {@link simulate}: {@link SimulateOptions} with any policy, lifetimes and a warm-up. */
export interface SimulateConfig extends Omit<SimulateOptions, 'policies'> {
  /**
   * The policies to run. `adaptive` and `gdsf` get a trace's costs as their `cost` option. Without costs,
   * `gdsf` prefers small entries where limits are in bytes. That raises its hit ratio, and may lower its byte
   * hit ratio.
   * @defaultValue All of them
   */
  policies?: readonly (BuiltInPolicy | 'optimal')[] | undefined;
  /**
   * Lifetimes to replay with, each in a run of its own: milliseconds, or such as `'30s'`, `'5m'` or `'1h'`. A
   * lifetime starts at the miss, and a hit does not renew it.
   *
   * The clock follows the trace's times. A trace that has none is refused, and so is one that is far out of
   * order, as when the newest line is first.
   *
   * They replace a recording's lifetimes, except where an entry's own overrode the cache's `ttl`.
   */
  ttl?: number | string | readonly (number | string)[] | undefined;
  /** How much of the start fills the caches and is not counted: a number of requests, or such as `'10%'`. */
  warmup?: number | string | undefined;
}

/** How one policy did at one size. Ratios are from 0 to 1. */
export interface SimulationResult {
  /** The name of a policy or a contender. */
  policy: string;
  /** The cache's limit: bytes if the trace has sizes, and otherwise entries. */
  size: number;
  /** How many requests found their key. */
  hits: number;
  /** The share of the requests that hit. */
  hitRatio: number;
  /** The share of the requested bytes that hit. Present if the trace has sizes. */
  byteHitRatio?: number;
  /** The share of all the requests' cost that hits saved. Present if the trace has costs. */
  costSavedRatio?: number;
  /** The lifetime in milliseconds. Present if `ttl` was given. */
  ttl?: number;
}

/** What {@link simulate} finds, and what `warmlist simulate --json` prints. */
export interface Simulation {
  /** How many requests were counted: all of the trace's but those of the warm-up. */
  requests: number;
  /** How many different keys the trace has. */
  distinctKeys: number;
  /** How many requests the warm-up had. Present if `warmup` was given. */
  warmup?: number;
  /** From the shortest lifetime, then by policy, and then from the smallest size. */
  results: SimulationResult[];
}

function checkPolicies(name: string, value: unknown): void {
  if (!Array.isArray(value)) throw wrongType(name, 'an array', value);
  for (const policy of value) checkOneOf(SIMULATED_POLICIES)(`each of ${name}`, policy);
}

function checkContenders(name: string, value: unknown): void {
  if (!isObject(value) || Array.isArray(value)) throw wrongType(name, 'an object of factories', value);
  for (const [contender, factory] of Object.entries(value))
    checkFunction(`the contender ${describe(contender)}`, factory);
}

/**
 * Replays a trace through each policy at each size. Each cache starts empty, or with the entries that a
 * recording began with, and a miss stores the key. The same trace always gives the same hits.
 */
export function simulate(trace: Trace, options?: SimulateConfig): Promise<Simulation>;
/** The same, with {@link SimulateOptions}. */
export function simulate(trace: Trace, options?: SimulateOptions): Promise<Simulation>;
export async function simulate(trace: Trace, options: SimulateConfig = {}): Promise<Simulation> {
  if (!Array.isArray(trace?.blocks))
    throw wrongType('trace', 'the result of readTrace, generateTrace or traceOf', trace);
  checkOptions(options, {
    policies: checkPolicies,
    sizes: checkNotEmpty,
    contenders: checkContenders,
    ttl: (_, value) => parseTtls(value),
    warmup: (_, value) => parseWarmup(value),
    onProgress: checkFunction,
  });
  const { policies = SIMULATED_POLICIES, contenders = {}, onProgress } = options;
  const clash = Object.keys(contenders).find((name) => isNameTaken(name, options.policies));
  if (clash !== undefined)
    throw new TypeError(`The contender ${describe(clash)} needs another name: a policy has that one`);
  trace = inUnitOf(trace, options.sizes);
  const ttls = ttlsFor(trace, options.ttl);
  const course = new Course(trace, options.warmup);
  const unit = trace.distinctBytes === undefined ? 'entries' : 'bytes';
  const limits = limitsFor(trace, options.sizes);
  const names = [
    ...new Set(policies.filter((name) => !Object.hasOwn(contenders, name))),
    ...Object.keys(contenders),
  ];
  if (names.length === 0) throw new RangeError('policies must not be empty unless there are contenders');
  let nextUses: NextUses | undefined;
  let blocksDone = 0;
  const blocks = course.blockCount * limits.length * names.length * ttls.length;

  const playerFor = async (name: string, limit: number, ttl: number | undefined): Promise<Player> => {
    if (Object.hasOwn(contenders, name))
      return new ContenderPlayer(await contenders[name](limit, { unit }), trace, ttl);
    if (name === 'optimal') return new OptimalCache(trace, (nextUses ??= nextUsesOf(trace)), limit, ttl);
    return new PolicyPlayer(trace, name as BuiltInPolicy, limit, ttl);
  };
  const play = async (policy: string, size: number, ttl: number | undefined): Promise<SimulationResult> => {
    try {
      const player = await playerFor(policy, size, ttl);
      const score = await course.run(player, () => onProgress?.(++blocksDone / blocks, policy));
      return { policy, size, ...score, ...(ttl !== undefined && { ttl }) };
    } catch (cause) {
      throw new Error(`${describe(policy)} failed at size ${size}: ${messageOf(cause)}`, { cause });
    }
  };

  const results: SimulationResult[] = [];
  for (const ttl of ttls) {
    for (const name of names) for (const limit of limits) results.push(await play(name, limit, ttl));
  }
  const warmup = options.warmup !== undefined && { warmup: course.warmup };
  return { requests: course.requests, distinctKeys: trace.distinctKeys, ...warmup, results };
}

/** `undefined` stands for no lifetime. */
function ttlsFor(trace: Trace, ttl: SimulateConfig['ttl']): (number | undefined)[] {
  if (ttl === undefined) return [undefined];
  checkTimes(trace);
  return parseTtls(ttl);
}

/** @internal What a cache with room for every key scores, by lifetime. */
export async function ceilingsOf(
  trace: Trace,
  { ttl, warmup }: SimulateConfig,
): Promise<Map<number | undefined, Score>> {
  const course = new Course(trace, warmup);
  const ceilings = new Map<number | undefined, Score>();
  for (const each of ttlsFor(trace, ttl))
    ceilings.set(each, await course.run(new UnlimitedPlayer(trace, each)));
  return ceilings;
}
