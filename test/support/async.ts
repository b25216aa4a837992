import { setImmediate } from 'node:timers';

export function deferred<T = any>() {
  let resolve!: (value?: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** Lets every promise that can settle do so. No time passes. */
export function settle() {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A loader whose calls the test ends by hand. */
export function manualLoader() {
  const calls: (ReturnType<typeof deferred> & { key: any; signal: AbortSignal })[] = [];
  const load = (key, { signal }) => {
    calls.push({ ...deferred(), key, signal });
    return calls.at(-1).promise;
  };
  return { calls, load };
}

/** Notes how a promise ends, so that a test can see that it has not. */
export function watch(promise: Promise<unknown>) {
  const seen: { value?: unknown; error?: any } = {};
  promise.then(
    (value) => (seen.value = value),
    (error) => (seen.error = error),
  );
  return seen;
}

/** Lets fake time pass, and every promise settle that can. */
export async function pass(ms: number) {
  await settle();
  jest.advanceTimersByTime(ms);
  await settle();
}
