import { startTimer, timeoutError } from '../../util/timers.js';
import type { Argument, Connection } from '../clients/connection.js';
import type { Script } from '../scripts/lua.js';
import { InTransactionError } from './errors.js';

/** A timeout is counted in this many parts. */
const SLICES = 8;

export function runScript(
  connection: Connection,
  { source, sha }: Script,
  keys: string[],
  args: Argument[],
): Promise<unknown[]> {
  if (sha === undefined) return connection.evaluate('eval', source, keys, args).then(checkReply);
  return connection.evaluate('evalsha', sha, keys, args).then(checkReply, (error: Error) => {
    if (!connection.isRefusal(error) || !error.message.startsWith('NOSCRIPT')) throw error;
    return runScript(connection, { source }, keys, args);
  });
}

/** Every script replies with a list. All that Redis can answer in its place is QUEUED. */
function checkReply(reply: unknown[]): unknown[] {
  if (!Array.isArray(reply)) throw new InTransactionError();
  return reply;
}

/**
 * Rejects if Redis has not answered in time, and never sooner. The time is counted in slices, so that a blocked turn of
 * the event loop uses up only one: a call may need several turns to connect, or to be written out.
 */
export function within<T>(timeoutMs: number, answer: Promise<T>, onHalfTime?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const endsAt = performance.now() + timeoutMs;
    const sliceMs = Math.ceil(timeoutMs / SLICES);
    let slices = 0;
    const endSlice = (): void => {
      // After a blocked event loop, timers run before sockets are read. The answer may be waiting there.
      if (++slices >= SLICES && performance.now() >= endsAt)
        return void setImmediate(() => reject(timeoutError('Redis', timeoutMs)));
      cancel = startTimer(endSlice, slices < SLICES ? sliceMs : 1);
      if (slices === SLICES / 2) onHalfTime?.();
    };
    let cancel = startTimer(endSlice, sliceMs);
    answer.then(
      (value) => (cancel(), resolve(value)),
      (error: unknown) => (cancel(), reject(error)),
    );
  });
}
