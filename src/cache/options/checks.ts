import { LOCK_CHECKS } from '../../locks/run-locked.js';
import { MAX_ENTRIES } from '../../slots/slot-list.js';
import {
  allowing,
  checkFunction,
  checkNotNegative,
  checkNumber,
  checkOptions,
  checkPositive,
  checkSignal,
  checkString,
  checkWholeIn,
  hasMethod,
  wrongType,
  type Check,
} from '../../util/check.js';
import { isThenable, refusePromise } from '../../util/promises.js';
import type { CacheConfig, FetchConfig, Limits } from './types.js';

export const checkLifetime = checkNumber('a number of milliseconds', (value) => !Number.isNaN(value));
export const checkCost = checkNumber('a finite number, 0 or more', (value) => value >= 0 && value < Infinity);

function orFunction(check: Check): Check {
  return (name, value) => typeof value === 'function' || check(name, value);
}

function checkCostOption(name: string, value: unknown): void {
  if (typeof value === 'number') checkCost(name, value);
  else if (typeof value !== 'function' && value !== 'loadTime')
    throw wrongType(name, `a number, a function or 'loadTime'`, value);
}

function checkClock(name: string, value: unknown): void {
  if (!hasMethod(value, 'now')) throw wrongType(name, 'an object with a now() method', value);
}

/** The method by which a budget takes a cache in. Registered, so that both builds agree. */
export const JOIN: unique symbol = Symbol.for('warmlist.join');

function checkBudget(name: string, value: unknown): void {
  if (!hasMethod(value, JOIN)) throw wrongType(name, 'a MemoryBudget', value);
}

export function checkTags(name: string, value: unknown, itemName = `each of ${name}`): void {
  if (!Array.isArray(value)) throw wrongType(name, 'an array of strings', value);
  for (const tag of value) checkString(itemName, tag);
}

function checkTagsOption(name: string, value: unknown): void {
  if (Array.isArray(value)) checkTags(name, value);
  else if (typeof value !== 'function') throw wrongType(name, 'an array of strings or a function', value);
}

/** A checked copy of what a `tags` function has returned. */
export function readTags(result: unknown): string[] {
  refusePromise('tags', result);
  checkTags('the result of tags', result, 'each item in the result of tags');
  return (result as string[]).slice();
}

export function checkKeys(keys: unknown): void {
  if (!hasMethod(keys, Symbol.iterator)) throw wrongType('keys', 'an array or another iterable object', keys);
}

/** A predicate's promise would accept every entry. One that is the value, or a field of it, is only a truthy result. */
export function checkVerdict(result: unknown, value: unknown): unknown {
  if (isThenable(result) && result !== value && !Object.values(value ?? {}).includes(result))
    refusePromise('predicate', result);
  return result;
}

export const LIMIT_CHECKS = { max: allowing(Infinity, checkWholeIn(1, MAX_ENTRIES)), maxSize: checkPositive };
export const SET_CHECKS = {
  ttl: orFunction(allowing(null, checkLifetime)),
  size: checkNotNegative,
  tags: checkTagsOption,
  refreshAfter: orFunction(checkNotNegative),
};
export const FETCH_CHECKS = { ...SET_CHECKS, signal: checkSignal, maxWait: checkNotNegative };
export const UPDATE_CHECKS = { ...SET_CHECKS, ...LOCK_CHECKS };
export const CACHE_CHECKS: Record<keyof CacheConfig<unknown, unknown>, Check> = {
  ...LIMIT_CHECKS,
  budget: checkBudget,
  name: checkString,
  sizeCalculation: checkFunction,
  cost: checkCostOption,
  ttl: orFunction(checkPositive),
  idleTtl: checkPositive,
  refreshAfter: orFunction(checkPositive),
  refreshWait: checkNotNegative,
  errorTtl: checkNotNegative,
  tags: checkTagsOption,
  jitter: checkNumber('from 0 to 1', (value) => value >= 0 && value <= 1),
  loader: checkFunction,
  loadTimeout: checkPositive,
  onRemove: checkFunction,
  onDiscard: checkFunction,
  onError: checkFunction,
  clock: checkClock,
};

/** Whether options of `fetch` are good, by a quick test that knows only the most common. A full check costs more than a hit. */
export function isPlainWait<K, V>(options: FetchConfig<K, V>): boolean {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  for (const name in options) if (name !== 'maxWait' && name !== 'signal' && name !== 'ttl') return false;
  const { maxWait = 0, ttl = 0, signal, size, tags, refreshAfter } = options;
  if (size !== undefined || tags !== undefined || refreshAfter !== undefined) return false;
  return (
    typeof maxWait === 'number' &&
    maxWait >= 0 &&
    typeof ttl === 'number' &&
    ttl >= 0 &&
    (signal === undefined || signal instanceof AbortSignal)
  );
}

/** Throws unless something limits the cache. */
export function checkBounded({ max = Infinity, maxSize = Infinity }: Limits, hasOtherLimit: boolean): void {
  if (max === Infinity && maxSize === Infinity && !hasOtherLimit) {
    throw new TypeError('A cache needs a limit: set a finite max or maxSize, or ttl or idleTtl, or a budget');
  }
}

export function takesCost(policy: unknown): boolean {
  return policy === 'adaptive' || policy === 'gdsf';
}

/** Throws if there is a `cost`, and a policy that would ignore it. */
export function checkCostFits(policy: unknown, cost: unknown): void {
  if (cost === undefined || takesCost(policy)) return;
  const name = typeof policy === 'string' ? policy : 'custom';
  throw new TypeError(
    `cost cannot be set with the policy "${name}": it is an option of "adaptive" and "gdsf"`,
  );
}

/** Checks a constructor's options, with `extra` for those of one class alone. */
export function checkCacheOptions<K, V>(options: CacheConfig<K, V>, extra?: Record<string, Check>): void {
  checkOptions(options === undefined ? {} : options, extra ? { ...CACHE_CHECKS, ...extra } : CACHE_CHECKS);
  checkBounded(options ?? {}, (options?.ttl ?? options?.idleTtl ?? options?.budget) !== undefined);
}

/** A `tags` option that is safe from what the caller does to its list later. */
export function copyTags<Derive extends (...args: never[]) => unknown>(
  tags: readonly string[] | Derive | undefined,
): readonly string[] | Derive | undefined {
  return typeof tags === 'function' ? tags : tags?.slice();
}

/** A copy of a call's checked options, safe from what the caller does to them later. */
export function copyFetchOptions<K, V>(options: FetchConfig<K, V>): FetchConfig<K, V> {
  const { ttl, size, tags, refreshAfter, signal, maxWait } = options;
  return { ttl: ttl ?? undefined, size, tags: copyTags(tags), refreshAfter, signal, maxWait };
}

/** A plain copy of the options that `checks` names, inherited ones too. */
export function pickOptions<T>(options: unknown, checks: Readonly<Record<string, Check>>): T {
  return Object.fromEntries(
    Object.keys(checks).map((name) => [name, Reflect.get(options as object, name)]),
  ) as T;
}
