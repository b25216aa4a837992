import { builtinModule } from './builtins.js';

interface Scope {
  runInAsyncScope<T>(task: () => T): T;
}

const hooks = builtinModule<{ AsyncResource: new (name: string) => Scope }>('node:async_hooks');
const scopeAtLoad = hooks && new hooks.AsyncResource('warmlist');

/**
 * Runs `task` in the async context in which this module was loaded. What it starts then neither sees the
 * `AsyncLocalStorage` stores of the request that is running, nor keeps them alive.
 */
export function outsideRequests<T>(task: () => T): T {
  return scopeAtLoad ? scopeAtLoad.runInAsyncScope(task) : task();
}
