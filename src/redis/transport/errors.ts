import { isOwnTimeout } from '../../util/timers.js';

const NO_SCRIPTS = /(unknown command|no permissions? to run the) .eval/i;

/** The error of a call that Redis did not answer, or that was not sent because of an outage. */
export class UnavailableError extends Error {
  override readonly name = 'RedisUnavailableError';

  /** @param place - The part of a Cluster that failed. */
  constructor(cause: unknown, place?: string) {
    super(`Redis is unavailable${place === undefined ? '' : ` for ${place}`}: ${reasonOf(cause as Error)}`, {
      cause,
    });
  }
}

/** Redis has put a script into a transaction that the application opened on the same client. */
export class InTransactionError extends Error {
  constructor() {
    super('the client is inside a MULTI: run transactions that span an await on another client');
  }
}

function reasonOf(cause: Error): string {
  const { message } = cause;
  if (NO_SCRIPTS.test(message))
    return `it refuses scripts, and TieredCache needs EVAL and EVALSHA (${message.slice(0, 100)})`;
  if (!isOwnTimeout(cause)) return message;
  return `${message}. If Redis is well, a blocking command such as BLPOP may be holding the client: run those on another`;
}

export function isMigrating(error: unknown): boolean {
  return String((error as Error | undefined)?.message).startsWith('TRYAGAIN');
}
