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
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (this.#aborted !== undefined) this.#controller.abort(this.#aborted.reason);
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

const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `listener` when the signal fires, and returns a function that stops listening.
 * A signal gets one real listener however many calls share it: Node scans its listeners on every
 * addition and warns past ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = listenersBySignal.get(signal) ?? new Set();
  if (listeners.size === 0) {
    listenersBySignal.set(signal, listeners);
    signal.addEventListener('abort', notifyListeners);
  }
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    signal.removeEventListener('abort', notifyListeners);
    // An entry that is left to the garbage collector keeps the signal through a collection or two.
    listenersBySignal.delete(signal);
  };
}

/** Settles as `promise` does, unless the signal fires first. Then it rejects, and calls `onLeave`. */
export function unlessAborted<T>(
  promise: Promise<T>,
  signal: AbortSignal | undefined,
  onLeave?: () => void,
): Promise<T> {
  if (signal === undefined) return promise;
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

function notifyListeners(this: AbortSignal): void {
  for (const listener of listenersBySignal.get(this) ?? []) listener();
}
