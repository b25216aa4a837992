import { createHash } from 'node:crypto';
import { checkPolicy } from '../cache/create-cache.js';
import { CACHE_CHECKS, checkTags, FETCH_CHECKS, SET_CHECKS } from '../cache/options/checks.js';
import {
  checkFunction,
  checkNotNegative,
  checkOptions,
  checkPositive,
  checkString,
  checkWholeIn,
  hasMethod,
  wrongType,
  type Check,
} from '../util/check.js';
import { checkClient } from './clients/adapt.js';
import type { TieredCacheConfig, TieredMemoryConfig } from './types.js';

const LONGEST_NAME = 65_536;
const MOST_TAGS = 1000;
const DAY_MS = 86_400_000;

/** Checks a key, a tag or a namespace. */
export function checkName(name: string, value: unknown): void {
  if (typeof value !== 'string' || value.length > LONGEST_NAME) refuseName(name, value);
}

/** A name that `checkName` accepts, and that stands for this one alone. It is a stored format. */
export function fitName(name: string): string {
  if (name.length <= LONGEST_NAME) return name;
  return `sha256:${createHash('sha256').update(name, 'utf16le').digest('base64url')}`;
}

/** A function of its own, so that the check of every key stays small enough to inline. */
function refuseName(name: string, value: unknown): never {
  checkString(name, value);
  throw new RangeError(
    `${name} must have at most ${LONGEST_NAME} characters, got ${(value as string).length}`,
  );
}

export function checkTagNames(name: string, value: unknown): void {
  checkTags(name, value);
  const tags = value as string[];
  if (tags.length > MOST_TAGS)
    throw new RangeError(`An entry has at most ${MOST_TAGS} tags, got ${tags.length}`);
  for (const tag of tags) checkName(`each of ${name}`, tag);
}

function checkTagsOption(name: string, value: unknown): void {
  SET_CHECKS.tags(name, value);
  if (Array.isArray(value)) checkTagNames(name, value);
}

function checkCodec(name: string, value: unknown): void {
  if (!hasMethod(value, 'encode') || !hasMethod(value, 'decode')) {
    throw wrongType(name, 'an object with encode and decode methods', value);
  }
}

const { max, maxSize, budget, name, sizeCalculation, cost, ttl, idleTtl, onRemove, clock } = CACHE_CHECKS;
export const MEMORY_CHECKS = {
  policy: checkPolicy,
  cost,
  max,
  maxSize,
  budget,
  name,
  sizeCalculation,
  ttl,
  idleTtl,
  onRemove,
  clock,
};

function checkMemory(name: string, value: unknown): void {
  if (typeof value !== 'object' || value === null) throw wrongType(name, 'an object', value);
  checkOptions(value, MEMORY_CHECKS);
  const { maxSize = Infinity, sizeCalculation, budget } = value as TieredMemoryConfig<unknown>;
  if (maxSize !== Infinity && (sizeCalculation ?? budget) === undefined) {
    throw new TypeError('memory.maxSize needs memory.sizeCalculation');
  }
}

const TIERED_CHECKS: Record<keyof TieredCacheConfig<unknown>, Check> = {
  redis: checkClient,
  namespace: checkName,
  memory: checkMemory,
  ttl,
  refreshAfter: CACHE_CHECKS.refreshAfter,
  refreshWait: CACHE_CHECKS.refreshWait,
  errorTtl: CACHE_CHECKS.errorTtl,
  tags: checkTagsOption,
  timeout: checkWholeIn(1, DAY_MS),
  leaseTtl: checkWholeIn(1, DAY_MS),
  loadTimeout: checkPositive,
  outageTtl: checkNotNegative,
  codec: checkCodec,
  onError: checkFunction,
};

export const TIERED_SET_CHECKS = {
  ttl: SET_CHECKS.ttl,
  tags: checkTagsOption,
  refreshAfter: SET_CHECKS.refreshAfter,
};
export const TIERED_FETCH_CHECKS = {
  ...TIERED_SET_CHECKS,
  signal: FETCH_CHECKS.signal,
  maxWait: FETCH_CHECKS.maxWait,
};

export function checkTieredOptions<V>(options: TieredCacheConfig<V>): void {
  checkOptions(options, TIERED_CHECKS);
  checkClient('redis', options.redis);
  checkName('namespace', options.namespace);
}
