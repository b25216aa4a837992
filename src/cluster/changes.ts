import { fromJson, toJson, type Terms } from '../codec/json.js';
import { hasMethod, isObject } from '../util/check.js';
import { dependsOnIdentity } from '../util/identity.js';
import { refusePromise } from '../util/promises.js';

const METHODS = ['delete', 'invalidateTag', 'clear'] as const;
export type Method = (typeof METHODS)[number];

/** A method's name, and its arguments as JSON. */
export type Change = [method: Method, args: unknown];

export type Target = Record<Method | 'has', (...args: unknown[]) => unknown>;

const CURE = 'Use strings, numbers and plain data, or give the entry a tag and call invalidateTag';

const TERMS: Terms = {
  largestBytes: 2 ** 20,
  refusal: (place, fault) => `args${place} ${fault}`,
};

/** Throws if another process would not find the same entry by these arguments. */
export function changeOf(target: Target, method: Method, args: unknown[]): Change {
  try {
    const json = toJson(args, TERMS);
    if (method === 'delete') checkCopy(target, args, json);
    return [method, json];
  } catch (error) {
    const Refusal = error instanceof RangeError ? RangeError : TypeError;
    const what = method === 'delete' ? 'key' : 'tag';
    throw new Refusal(`The ${what} cannot travel to another worker: ${messageOf(error)}. ${CURE}`, {
      cause: error,
    });
  }
}

function checkCopy(target: Target, args: unknown[], json: unknown): void {
  if (args.some(dependsOnIdentity)) throw new TypeError('byValue made it from an object of this process');
  if (!args.some(isObject)) return;
  const copy = fromJson(JSON.parse(JSON.stringify(json))) as unknown[];
  const unread = copy.findIndex((arg, at) => isObject(arg) && !isRead(target, copy, at));
  if (unread >= 0) throw new TypeError(`args[${unread}] is an object, and no key option reads its content`);
  if (target.has(...args) && !target.has(...copy)) throw new TypeError('a copy of it names another entry');
}

/** Whether a lookup looks inside an argument. If not, the object counts by identity, which no copy has. */
function isRead(target: Target, args: unknown[], at: number): boolean {
  let wasRead = false;
  // A proxy asks its handler for a trap whenever it is used. This one has none, and notes the question.
  const handler = new Proxy({}, { get: () => void (wasRead = true) });
  try {
    target.has(...args.map((arg, other) => (other === at ? new Proxy(arg as object, handler) : arg)));
  } catch {
    // The methods of a date or a map refuse a proxy, by which time it has been read.
  }
  return wasRead;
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

export function messageOf(error: unknown): string {
  const message = isObject(error) ? (error as Partial<Error>).message : String(error);
  return typeof message === 'string' ? message : 'an object was thrown';
}
