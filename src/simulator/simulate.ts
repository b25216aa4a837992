import { setImmediate } from 'node:timers/promises';
import { POLICIES, type BuiltInPolicy, type PolicyName } from '../cache/policy/policies.js';
import { checkFunction, checkOneOf, checkOptions, describe, isObject, wrongType } from '../util/check.js';
import { nextUsesOf, OptimalCache } from './optimal.js';
import { ContenderPlayer, PolicyPlayer, type ContenderFactory, type Player } from './players.js';
import { limitsFor } from './sizes.js';
import { messageOf } from './trace-error.js';
import type { Trace } from './trace.js';

/**
 * A policy of the library, or `optimal`: Belady's rule, which knows the future. It bounds the others where
 * limits are in entries. In bytes it is only a guide.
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
   * Limits, such as `1000`, `'10k'`, `'64MB'`, or `'5%'` of the distinct keys. They are in bytes if the trace
   * has sizes, and otherwise in entries. The default is seven shares from 0.5% to 50%.
   */
  sizes?: readonly (number | string)[] | undefined;
  /** Other caches to compare, by name. */
  contenders?: Readonly<Record<string, ContenderFactory>> | undefined;
  /** Told the share of the work that is done, from 0 to 1, and which policy is running. */
  onProgress?: ((share: number, policy: string) => void) | undefined;
}

/** All the options of {@link simulate}: {@link SimulateOptions}, where `policies` may name any policy. */
export interface SimulateConfig extends Omit<SimulateOptions, 'policies'> {
  /** The default is all of them. */
  policies?: readonly (BuiltInPolicy | 'optimal')[] | undefined;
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
}

/** What {@link simulate} finds, and what `warmlist simulate --json` prints. */
export interface Simulation {
  /** How many requests the trace has. */
  requests: number;
  /** How many different keys they ask for. */
  distinctKeys: number;
  /** By policy, and then from the smallest size. */
  results: SimulationResult[];
}

function checkPolicies(name: string, value: unknown): void {
  if (!Array.isArray(value)) throw wrongType(name, 'an array', value);
  for (const policy of value) checkOneOf(SIMULATED_POLICIES)(`each of ${name}`, policy);
}

function checkSizes(name: string, value: unknown): void {
  if (!Array.isArray(value) || value.length === 0) throw wrongType(name, 'an array that is not empty', value);
}

function checkContenders(name: string, value: unknown): void {
  if (!isObject(value) || Array.isArray(value)) throw wrongType(name, 'an object of factories', value);
  for (const [contender, factory] of Object.entries(value))
    checkFunction(`the contender ${describe(contender)}`, factory);
}

/** Replays a trace through each policy at each size. Each cache starts empty, and a miss stores the key. */
export function simulate(trace: Trace, options?: SimulateConfig): Promise<Simulation>;
/** The same, with {@link SimulateOptions}. */
export function simulate(trace: Trace, options?: SimulateOptions): Promise<Simulation>;
export async function simulate(trace: Trace, options: SimulateConfig = {}): Promise<Simulation> {
  if (!Array.isArray(trace?.blocks))
    throw wrongType('trace', 'the result of readTrace, generateTrace or traceOf', trace);
  checkOptions(options, {
    policies: checkPolicies,
    sizes: checkSizes,
    contenders: checkContenders,
    onProgress: checkFunction,
  });
  const { policies = SIMULATED_POLICIES, contenders = {}, onProgress } = options;
  const clash = Object.keys(contenders).find((name) => isNameTaken(name, options.policies));
  if (clash !== undefined)
    throw new TypeError(`The contender ${describe(clash)} needs another name: a policy has that one`);
  const { requests, distinctKeys, blocks } = trace;
  const unit = trace.distinctBytes === undefined ? 'entries' : 'bytes';
  const bytes = blocks.reduce((total, { sizes }) => total + sum(sizes ?? []), 0);
  const limits = limitsFor(trace, options.sizes);
  const names = [
    ...new Set(policies.filter((name) => !Object.hasOwn(contenders, name))),
    ...Object.keys(contenders),
  ];
  if (names.length === 0) throw new RangeError('policies must not be empty unless there are contenders');
  let nextUses: Int32Array | undefined;
  let blocksDone = 0;

  const playerFor = async (name: string, limit: number): Promise<Player> => {
    if (Object.hasOwn(contenders, name)) return new ContenderPlayer(await contenders[name](limit, { unit }));
    if (name === 'optimal') return new OptimalCache(trace, (nextUses ??= nextUsesOf(trace)), limit);
    return new PolicyPlayer(trace, name as BuiltInPolicy, limit);
  };
  const play = async (policy: string, size: number): Promise<SimulationResult> => {
    const player = await playerFor(policy, size);
    for (const block of blocks) {
      await player.replay(block);
      onProgress?.(++blocksDone / (blocks.length * limits.length * names.length), policy);
      await setImmediate();
    }
    const result = { policy, size, hits: player.hits, hitRatio: player.hits / requests };
    return unit === 'entries' ? result : { ...result, byteHitRatio: player.hitBytes / Math.max(bytes, 1) };
  };

  const results: SimulationResult[] = [];
  for (const name of names) {
    for (const limit of limits) {
      const result = await play(name, limit).catch((cause: unknown) => {
        throw new Error(`${describe(name)} failed at size ${limit}: ${messageOf(cause)}`, { cause });
      });
      results.push(result);
    }
  }
  return { requests, distinctKeys, results };
}

function sum(numbers: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < numbers.length; at++) total += numbers[at];
  return total;
}
