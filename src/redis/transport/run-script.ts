import { startTimer, timeoutError } from '../../util/timers.js';
import type { Argument, Connection } from '../clients/connection.js';
import type { Script } from '../scripts/lua.js';

export function runScript(
  connection: Connection,
  { source, sha }: Script,
  keys: string[],
  args: Argument[],
): Promise<unknown[]> {
  if (sha === undefined) return connection.evaluate('eval', source, keys, args);
  return connection.evaluate('evalsha', sha, keys, args).catch((error: Error) => {
    if (!connection.isRefusal(error) || !error.message.startsWith('NOSCRIPT')) throw error;
    return connection.evaluate('eval', source, keys, args);
  });
}

/**
 * Rejects if Redis has not answered in time. The time is counted in two halves, so that a blocked event loop
 * uses up only one: a call may still have to connect, or to send its script.
 */
export function within<T>(timeoutMs: number, answer: Promise<T>, onHalfTime?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    // After a blocked event loop, timers run before sockets are read. The answer may be waiting there.
    const giveUp = (): unknown => setImmediate(() => reject(timeoutError('Redis', timeoutMs)));
    const halfMs = Math.ceil(timeoutMs / 2);
    let cancel = startTimer(() => {
      cancel = startTimer(giveUp, halfMs);
      onHalfTime?.();
    }, halfMs);
    answer.then(
      (value) => (cancel(), resolve(value)),
      (error: unknown) => (cancel(), reject(error)),
    );
  });
}
