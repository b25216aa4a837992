interface Scope {
  runInAsyncScope<T>(task: () => T): T;
}

interface Host {
  process?: { getBuiltinModule?(name: string): { AsyncResource: new (name: string) => Scope } | undefined };
}

/** Asked for and not imported, so that this also bundles for a browser. */
function currentScope(): Scope | undefined {
  const hooks = (globalThis as Host).process?.getBuiltinModule?.('node:async_hooks');
  return hooks && new hooks.AsyncResource('warmlist');
}

const scopeAtLoad = currentScope();

/**
 * Runs `task` in the async context in which this module was loaded. What it starts then neither sees the
 * `AsyncLocalStorage` stores of the request that is running, nor keeps them alive.
 */
export function outsideRequests<T>(task: () => T): T {
  return scopeAtLoad === undefined ? task() : scopeAtLoad.runInAsyncScope(task);
}
