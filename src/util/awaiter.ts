/**
 * Awaits a user's functions, and can tell whether one of them waits for a given promise. A function that only starts a
 * call, and does not wait for it, is in no deadlock with it. Only an async stack trace shows the difference, so the
 * functions are awaited under a name of their own. On a host without such traces nothing is found.
 */
export class Awaiter {
  /** Calls `start`, and gives `finish` what that resolves to. */
  readonly run: <T, R>(start: () => T | PromiseLike<T>, finish: (result: T) => R) => Promise<R>;

  private readonly name = `warmlist ${Math.random()}`;

  constructor() {
    const { name } = this;
    this.run = {
      [name]: async <T, R>(start: () => T | PromiseLike<T>, finish: (result: T) => R) =>
        finish(await start()),
    }[name];
  }

  /** For a function that has been called already. */
  follow(returned: unknown): Promise<unknown> {
    return this.run(
      () => returned,
      (result) => result,
    );
  }

  /**
   * Returns a promise to hand out in place of `promise`. It takes some microseconds, so use it only on suspicion.
   * @param onAwaited - Gets an error with that message, if one of the functions waits for the promise straight away.
   */
  async watch<T>(promise: Promise<T>, message: string, onAwaited: (error: Error) => void): Promise<T> {
    // An async function that returns a promise begins to wait for it a microtask later.
    await await undefined;
    if (rawStack().includes(this.name)) onAwaited(new Error(message));
    return promise;
  }
}

/** Tools that apply source maps rename the functions in a stack, so V8 is asked for it in a form that they have not seen. */
function rawStack(): string {
  const { prepareStackTrace } = Error;
  // Unlike an assignment, this does not throw if `Error` is frozen.
  Reflect.set(Error, 'prepareStackTrace', (_: Error, frames: unknown[]) => frames);
  const stack = String(new Error().stack);
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  return stack;
}
