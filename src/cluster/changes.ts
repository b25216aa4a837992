import { fromJson, toJson, type Terms } from '../codec/json.js';
import { hasMethod, isObject } from '../util/check.js';
import { dependsOnIdentity } from '../util/identity.js';
import { refusePromise } from '../util/promises.js';
import { messageOf } from '../util/text.js';

const METHODS = ['delete', 'invalidateTag', 'clear'] as const;
export type Method = (typeof METHODS)[number];

/** A method's name, and its arguments as JSON. */
export type Change = [method: Method, args: unknown];

export type Target = Record<Method, (...args: unknown[]) => unknown> & {
  keyOf?(...args: unknown[]): unknown[];
};

const CURE = 'Use strings, numbers and plain data, or give the entry a tag and call invalidateTag';

const TERMS: Terms = {
  largestBytes: 2 ** 20,
  refusal: (place, fault) => `args${place} ${fault}`,
};

/** Throws if another process would not find the same entry by these arguments. */
export function changeOf(target: Target, method: Method, args: unknown[]): Change {
  try {
    return [method, method === 'delete' ? jsonOfKey(target, args) : toJson(args, TERMS)];
  } catch (error) {
    const Refusal = error instanceof RangeError ? RangeError : TypeError;
    const what = method === 'delete' ? 'key' : 'tag';
    throw new Refusal(`The ${what} cannot travel to another worker: ${messageOf(error)}. ${CURE}`, {
      cause: error,
    });
  }
}

function jsonOfKey(target: Target, args: unknown[]): unknown {
  if (!args.some(isLocal)) return toJson(args, TERMS);
  const namesSame = sameEntryTest(target, args);
  // What a memoized function's `key` leaves out, such as a signal or a connection, need not travel.
  let needed = args;
  args.forEach((arg, at) => {
    if (isLocal(arg) && namesSame(needed.with(at, undefined))) needed = needed.with(at, undefined);
  });
  if (needed.some(dependsOnIdentity)) throw new TypeError('byValue made it from an object of this process');
  const json = toJson(needed, TERMS);
  if (!namesSame(fromJson(JSON.parse(JSON.stringify(json))) as unknown[]))
    throw new TypeError('it has an object whose copy would name another entry');
  return json;
}

/** Whether it may mean something else in another process. */
function isLocal(arg: unknown): boolean {
  return isObject(arg) || typeof arg === 'symbol' || dependsOnIdentity(arg);
}

function sameEntryTest(target: Target, args: unknown[]): (others: unknown[]) => boolean {
  const partsOf = (list: unknown[]): unknown[] => target.keyOf?.(...list) ?? list;
  const parts = partsOf(args);
  return (others) => {
    try {
      return partsOf(others).every((part, at) => Object.is(part, parts[at]));
    } catch {
      // `key` needs what they lack.
      return false;
    }
  };
}

export function perform(target: Target, method: Method, args: unknown[]): void {
  refusePromise(method, target[method](...args));
}

/** Makes a change that has come from elsewhere. Returns what went wrong, or `null`. */
export function apply(target: Target, change: unknown): string | null {
  try {
    const [method, json] = change as Change;
    if (!METHODS.includes(method) || !hasMethod(target, method)) return `the cache has no ${method} method`;
    perform(target, method, fromJson(json) as unknown[]);
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

export const CLEAR: Change = ['clear', ['Array']];
