// No timer is sure to fire: a host may refuse it, lose it or freeze. So whatever must hold also reads a clock.
import { outsideRequests } from './async-context.js';
import { builtinModule } from './builtins.js';

/** `setTimeout` fires at once when given more than this. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Stops a timer. Safe to call after it has fired. */
export type CancelTimer = () => void;

type Handle = { unref?(): void } | undefined;

interface Timers {
  setTimeout(callback: () => void, delayMs: number): Handle;
  clearTimeout(handle: unknown): void;
}

interface Host extends Timers {
  Deno?: { unrefTimer(id: unknown): void };
}

const host = globalThis as unknown as Host;

/** A timer never fires if the host refuses it, as workerd does while a module loads, or if a stub calls it at once. */
function trySetTimeout(timers: Timers, callback: () => void, delayMs: number): Handle {
  let isSet = false;
  try {
    const handle = timers.setTimeout(() => isSet && callback(), delayMs);
    isSet = true;
    return handle;
  } catch {
    return undefined;
  }
}

function tryClearTimeout(timers: Timers, handle: Handle): void {
  try {
    if (handle !== undefined) timers.clearTimeout(handle);
  } catch {
    // A host that has withdrawn its timers will not fire this one.
  }
}

/** Whether Jest's, Sinon's or Vitest's fake timers are installed. */
export function areTimersFake(): boolean {
  return typeof host.setTimeout === 'function' && 'clock' in host.setTimeout;
}

/** Calls back after `delayMs`, however long that is, and keeps the process alive until then. */
export function startTimer(callback: () => void, delayMs: number): CancelTimer {
  let handle: Handle;
  const wait = (remainingMs: number): void => {
    handle =
      remainingMs > LONGEST_DELAY_MS
        ? trySetTimeout(host, () => wait(remainingMs - LONGEST_DELAY_MS), LONGEST_DELAY_MS)
        : trySetTimeout(host, callback, remainingMs);
  };
  wait(delayMs);
  return () => tryClearTimeout(host, handle);
}

/**
 * Calls back after `delayMs` or 24 days, whichever is sooner, and lets the process exit meanwhile. The timer
 * belongs to no request.
 */
export function startBackgroundTimer(
  callback: () => void,
  delayMs: number,
  timers: Timers = host,
): CancelTimer {
  const handle = outsideRequests(() => trySetTimeout(timers, callback, Math.min(delayMs, LONGEST_DELAY_MS)));
  const cancel = (): void => tryClearTimeout(timers, handle);
  if (typeof handle?.unref === 'function') handle.unref();
  if (typeof handle !== 'number') return cancel;
  if (host.Deno !== undefined) {
    host.Deno.unrefTimer(handle);
  } else if (timers === host && !areTimersFake()) {
    // Browser-style timers inside Node (jsdom, Electron) would hold the process, so use Node's own.
    const nodeTimers = builtinModule<Timers>('node:timers');
    if (nodeTimers !== undefined) {
      cancel();
      return startBackgroundTimer(callback, delayMs, nodeTimers);
    }
  }
  return cancel;
}

/** A timer's callback that does not keep `sleeper` alive, on a host that has `WeakRef`. */
export function wakeWeakly(sleeper: { onWake(): void }): () => void {
  if (typeof WeakRef !== 'function') return sleeper.onWake.bind(sleeper);
  const weak = new WeakRef(sleeper);
  return () => weak.deref()?.onWake();
}

const ownTimeouts = new WeakSet<object>();

/** Whether an error is from `timeoutError`, and not a caller's reason of the same name. */
export function isOwnTimeout(error: unknown): boolean {
  return ownTimeouts.has(error as object);
}

/** The error that a timeout rejects with. It has the name that `AbortSignal.timeout` uses. */
export function timeoutError(what: string, timeoutMs: number): Error {
  const error = new Error(`${what} timed out after ${timeoutMs} ms`);
  error.name = 'TimeoutError';
  ownTimeouts.add(error);
  return error;
}
