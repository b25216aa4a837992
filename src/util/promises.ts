import { isObject } from './check.js';

const RESOLVED = Promise.resolve();

export function isThenable(value: unknown): boolean {
  return isObject(value) && typeof (value as Partial<PromiseLike<unknown>>).then === 'function';
}

/** Runs `task` once the running code has returned. Fake timers hold `queueMicrotask` back, but not this. */
export function afterThisRun(task: () => void): void {
  void RESOLVED.then(task);
}

/**
 * If a user's function has returned a promise that nobody will await, sees that its rejection does not end the
 * process. Other thenables cannot do that, and some, such as query builders, start work when `then` is called.
 */
export function catchRejection(
  result: unknown,
  onRejected: (error: unknown) => void = () => undefined,
): void {
  if (isObject(result) && Object.prototype.toString.call(result) === '[object Promise]')
    (result as Promise<unknown>).then(undefined, onRejected);
}

/** Throws if the user's function called `name`, whose result is needed at once, has returned a promise. */
export function refusePromise(name: string, result: unknown): void {
  if (!isThenable(result)) return;
  catchRejection(result);
  throw new TypeError(`the result of ${name} must not be a promise: it cannot be async`);
}
