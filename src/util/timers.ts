/** `setTimeout` fires at once when given more than this. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Stops a timer. Safe to call after it has fired. */
export type CancelTimer = () => void;

interface Timers {
  setTimeout(callback: () => void, delayMs: number): unknown;
  clearTimeout(handle: unknown): void;
}

interface Host extends Timers {
  Deno?: { unrefTimer(id: unknown): void };
  process?: { getBuiltinModule?(name: string): Timers };
}

const host = globalThis as unknown as Host;

/** Calls back after `delayMs`, however long that is, and keeps the process alive until then. */
export function startTimer(callback: () => void, delayMs: number): CancelTimer {
  let handle: unknown;
  const wait = (remainingMs: number): void => {
    handle =
      remainingMs > LONGEST_DELAY_MS
        ? host.setTimeout(() => wait(remainingMs - LONGEST_DELAY_MS), LONGEST_DELAY_MS)
        : host.setTimeout(callback, remainingMs);
  };
  wait(delayMs);
  return () => host.clearTimeout(handle);
}

/** Calls back after `delayMs` or 24 days, whichever is sooner, and lets the process exit meanwhile. */
export function startBackgroundTimer(
  callback: () => void,
  delayMs: number,
  timers: Timers = host,
): CancelTimer {
  const handle = timers.setTimeout(callback, Math.min(delayMs, LONGEST_DELAY_MS)) as { unref?(): void };
  const cancel = (): void => timers.clearTimeout(handle);
  if (typeof handle.unref === 'function') {
    handle.unref();
  } else if (host.Deno !== undefined) {
    host.Deno.unrefTimer(handle);
  } else if (timers === host && !('clock' in host.setTimeout)) {
    // Browser-style timers inside Node (jsdom, Electron) would hold the process, so use Node's own.
    // Fake timers, marked by `clock`, hold nothing and must stay in charge.
    const nodeTimers = host.process?.getBuiltinModule?.('timers');
    if (nodeTimers !== undefined) {
      cancel();
      return startBackgroundTimer(callback, delayMs, nodeTimers);
    }
  }
  return cancel;
}

/** A timer's callback that does not keep `sleeper` alive. */
export function wakeWeakly(sleeper: { onWake(): void }): () => void {
  const weak = new WeakRef(sleeper);
  return () => weak.deref()?.onWake();
}

/** The error that a timeout rejects with. It has the name that `AbortSignal.timeout` uses. */
export function timeoutError(what: string, timeoutMs: number): Error {
  const error = new Error(`${what} timed out after ${timeoutMs} ms`);
  error.name = 'TimeoutError';
  return error;
}
