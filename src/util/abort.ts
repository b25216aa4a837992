import { builtinModule } from './builtins.js';

/** What a loader, an updater or a lock holder is given. */
export interface TaskContext {
  /** Fires when the task's result is no longer wanted. */
  readonly signal: AbortSignal;
}

/** Makes its signal only when asked, since an AbortController costs more than a whole cache miss. */
export class LazyAbort implements TaskContext {
  #controller: AbortController | undefined;
  #aborted: { reason: unknown } | undefined;

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#aborted) this.#controller.abort(this.#aborted.reason);
    }
    return this.#controller.signal;
  }

  /** Static, so that the task that holds the context sees `signal` alone. */
  static abort(context: LazyAbort, reason?: unknown): void {
    context.#aborted ??= { reason };
    try {
      context.#controller?.abort(reason);
    } catch {
      // workerd refuses to fire a signal that another request made. The result is still thrown away.
    }
  }
}

const events = builtinModule<{ addAbortListener?(signal: AbortSignal, listener: () => void): unknown }>(
  'node:events',
);
const followers = new WeakMap<AbortSignal, AbortSignal>();

/** A signal that fires with this one, and that nobody else listens to. A polyfill's signal has none. */
function followerOf(signal: AbortSignal): AbortSignal {
  try {
    if (!followers.has(signal)) followers.set(signal, AbortSignal.any([signal]));
    return followers.get(signal)!;
  } catch {
    return signal;
  }
}

/** Listens in a way that an earlier listener's `stopImmediatePropagation` cannot defeat. Returns a function that stops. */
function listenTo(signal: AbortSignal, listener: () => void): () => void {
  const target = events?.addAbortListener ? signal : followerOf(signal);
  if (!events?.addAbortListener) target.addEventListener('abort', listener);
  else events.addAbortListener(signal, listener);
  return () => target.removeEventListener('abort', listener);
}

const watches = new WeakMap<AbortSignal, { listeners: Set<() => void>; stop(): void }>();

/**
 * Calls `listener` when a signal that has not yet fired does so, and returns a function that stops listening.
 * A signal gets one real listener however many calls share it: Node scans its listeners on every
 * addition and warns past ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  let watch = watches.get(signal);
  if (!watch) {
    const listeners = new Set<() => void>();
    watches.set(
      signal,
      (watch = { listeners, stop: listenTo(signal, () => listeners.forEach((each) => each())) }),
    );
  }
  const { listeners, stop } = watch;
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    stop();
    // An entry that is left to the garbage collector keeps the signal through a collection or two.
    watches.delete(signal);
  };
}

/** Settles as `promise` does, unless the signal fires first. Then it rejects, and calls `onLeave`. */
export function unlessAborted<T>(
  promise: Promise<T>,
  signal: AbortSignal | undefined,
  onLeave?: () => void,
): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      stopListening();
      reject(signal.reason);
      onLeave?.();
    };
    const stopListening = onAbort(signal, leave);
    void promise.then(resolve, reject).then(stopListening);
    if (signal.aborted) leave();
  });
}
