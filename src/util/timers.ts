// No timer is sure to fire: a host may refuse it, lose it or freeze. So whatever must hold also reads a clock.
import { outsideRequests } from './async-context.js';
import { builtinModule } from './builtins.js';
import { isFake } from './exact-clock.js';
import { min } from './math.js';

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
const realAtLoad: Partial<Timers> = areTimersFake()
  ? {}
  : { setTimeout: host.setTimeout, clearTimeout: host.clearTimeout };

/** A timer never fires if the host refuses it, as workerd does while a module loads, or if a stub calls it at once. */
function trySetTimeout(timers: Timers, callback: () => void, delayMs: number): [Handle, CancelTimer] {
  // Fake timers may have come or gone by the time that it is cancelled.
  const { clearTimeout } = timers;
  let handle: Handle;
  let isSet = false;
  const cancel = (): void => {
    isSet = false;
    // The mock timers of node:test, once they are gone, would clear another timer in this one's place.
    const isSafe =
      clearTimeout === timers.clearTimeout ||
      clearTimeout === realAtLoad.clearTimeout ||
      isFake(clearTimeout);
    try {
      if (handle !== undefined && isSafe) clearTimeout.call(timers, handle);
    } catch {
      // A host that has withdrawn its timers will not fire this one.
    }
  };
  try {
    handle = timers.setTimeout(() => isSet && callback(), delayMs);
    isSet = true;
  } catch {
    // There is no timer.
  }
  return [handle, cancel];
}

/** Whether Jest's, Sinon's or Vitest's fake timers are installed. */
export function areTimersFake(): boolean {
  return isFake(host.setTimeout);
}

/** Names the real timers that are installed. Fake ones can be cleared without a trace, so their name never equals itself. */
export function presentTimers(): unknown {
  return host.setTimeout !== realAtLoad.setTimeout && areTimersFake() ? NaN : host.setTimeout;
}

/** Calls back after `delayMs`, however long that is, and keeps the process alive until then. */
export function startTimer(callback: () => void, delayMs: number): CancelTimer {
  let cancel: CancelTimer;
  const wait = (remainingMs: number): void => {
    const next = remainingMs > LONGEST_DELAY_MS ? () => wait(remainingMs - LONGEST_DELAY_MS) : callback;
    [, cancel] = trySetTimeout(host, next, min(remainingMs, LONGEST_DELAY_MS));
  };
  wait(delayMs);
  return () => cancel();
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
  const [handle, cancel] = outsideRequests(() =>
    trySetTimeout(timers, callback, min(delayMs, LONGEST_DELAY_MS)),
  );
  if (typeof handle?.unref === 'function') handle.unref();
  if (typeof handle !== 'number') return cancel;
  if (host.Deno) {
    host.Deno.unrefTimer(handle);
  } else if (timers === host && !areTimersFake()) {
    // Browser-style timers inside Node (jsdom, Electron) would hold the process, so use Node's own.
    const nodeTimers = builtinModule<Timers>('node:timers');
    if (nodeTimers) {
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
