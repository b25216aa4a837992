import { startTimer, timeoutError } from '../util/timers.js';
import type { Script } from './scripts.js';
import type { RedisClient } from './types.js';

export type Argument = string | number | Buffer;

/** The parts of ioredis that are used here. Nothing is imported from it, so that any version will do. */
export interface Client extends RedisClient {
  readonly options: { db?: number; keyPrefix?: string };
  readonly stream?: { unref(): void };
  duplicate(...overrides: object[]): Client;
  nodes(role: 'master'): (Client & { options: { host?: string; port?: number } })[];
  on(event: string, listener: (...details: never[]) => void): unknown;
  refreshSlotsCache(): void;
  disconnect(): void;
  subscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  evalBuffer(...args: Argument[]): Promise<unknown[]>;
  evalshaBuffer(...args: Argument[]): Promise<unknown[]>;
}

/** A new connection with the same address and credentials, which queues calls while it connects. */
export function duplicate(client: Client, overrides?: object): Client {
  const options = { lazyConnect: false, enableOfflineQueue: true, enableAutoPipelining: false, ...overrides };
  return client.isCluster
    ? client.duplicate([], options)
    : client.duplicate({ ...options, disconnectTimeout: 0 });
}

/** Lets the process exit while a new client's connections are open. A Cluster has one for each node. */
export function unref(client: Client): void {
  if (client.isCluster) client.on('+node', unref);
  else client.on('connect', () => client.stream?.unref());
}

/** Whether Redis itself said no, as opposed to not answering. */
export function isRefusal(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'ReplyError';
}

export function runScript(
  client: Client,
  script: Script,
  keys: string[],
  args: Argument[],
): Promise<unknown[]> {
  const { source, sha } = script;
  if (sha === undefined) return client.evalBuffer(source, keys.length, ...keys, ...args);
  return client.evalshaBuffer(sha, keys.length, ...keys, ...args).catch((error: Error) => {
    if (!isRefusal(error) || !error.message.startsWith('NOSCRIPT')) throw error;
    return runScript(client, { source }, keys, args);
  });
}

/**
 * Rejects if Redis has not answered in time. The time is counted in two halves, so that a blocked event loop
 * uses up only one: a call may still have to connect, or to send its script.
 */
export function within<T>(timeoutMs: number, answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // After a blocked event loop, timers run before sockets are read. The answer may be waiting there.
    const giveUp = (): unknown => setImmediate(() => reject(timeoutError('Redis', timeoutMs)));
    const halfMs = Math.ceil(timeoutMs / 2);
    let cancel = startTimer(() => (cancel = startTimer(giveUp, halfMs)), halfMs);
    void answer.then(resolve, reject).then(() => cancel());
  });
}
