const NO_SCRIPTS = /(unknown command|no permissions? to run the) .eval/i;

/** The error of a call that Redis did not answer, or that was not sent because of an outage. */
export class UnavailableError extends Error {
  override readonly name = 'RedisUnavailableError';

  /** @param place - The part of a Cluster that failed. */
  constructor(cause: unknown, place?: string) {
    const { message } = cause as Error;
    const reason = NO_SCRIPTS.test(message)
      ? `it refuses scripts, and TieredCache needs EVAL and EVALSHA (${message.slice(0, 100)})`
      : message;
    super(`Redis is unavailable${place === undefined ? '' : ` for ${place}`}: ${reason}`, { cause });
  }
}

export function isMigrating(error: unknown): boolean {
  return String((error as Error | undefined)?.message).startsWith('TRYAGAIN');
}
