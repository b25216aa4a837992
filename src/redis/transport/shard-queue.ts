import { DoublyLinkedList } from '../../list/doubly-linked-list.js';
import { startTimer } from '../../util/timers.js';
import type { Argument, Connection } from '../clients/connection.js';
import type { Script } from '../scripts/lua.js';
import { isMigrating, UnavailableError } from './errors.js';
import type { RedisClock } from './redis-clock.js';
import type { Route } from './route.js';
import { runScript, within } from './run-script.js';

/** The most keys in one call, and in flight on one shard. */
export const KEYS_PER_CALL = 64;
/** A call costs Redis about as much as this many keys. */
const LEAST_WEIGHT = 2;
/** This many bytes sent cost about as much as a key. */
const BYTES_PER_KEY = 4096;
const MIGRATION_RETRY_MS = 20;

export const MANY_KEYS: unique symbol = Symbol('many keys');

/** An argument that holds Redis's time, which may not be known until the call is sent. */
export interface TimedArgument {
  /** About how many bytes it has. */
  readonly length: number;
  writtenAt(redisTime: number): Buffer;
}

export interface ShardCall {
  script: Script;
  keys: string[];
  /** ARGV[3..]. */
  args: (Argument | TimedArgument)[];
  /** How many entries it works on. The default is one. */
  entries?: number;
  /** What it changes, if that must not pass an earlier change. */
  changes?: string | typeof MANY_KEYS;
  /** Upkeep that no caller waits for. It does not wait its turn, or it could not keep up with a burst of writes. */
  isChore?: boolean;
}

interface Waiting {
  call: ShardCall;
  resolve(reply: unknown[]): void;
  reject(error: unknown): void;
}

export interface QueueOwner {
  /** A call has used half of its time. */
  onSlow(): void;
  onOutage(error: unknown): void;
}

/**
 * One shard's calls, sent in order. Only so many are in flight, so that a burst waits here and does not use
 * up its timeout in Redis's input buffer.
 */
export class ShardQueue {
  /** False until a probe has been answered, and during an outage. */
  isOpen = false;
  private outage: UnavailableError | undefined = undefined;
  private openings = 0;
  private readonly queue = new DoublyLinkedList<Waiting>();
  private inFlight = 0;
  /** On a Cluster, which may send a call again after later ones: what the calls in flight change. */
  private readonly changing: ShardCall['changes'][] = [];

  constructor(
    private readonly route: Route,
    private readonly timeoutMs: number,
    readonly clock: RedisClock,
    private readonly owner: QueueOwner,
  ) {}

  get isStarting(): boolean {
    return !this.isOpen && !this.isDown;
  }

  get isDown(): boolean {
    return this.outage !== undefined;
  }

  get isIdle(): boolean {
    return this.isOpen && this.queue.size === 0 && this.inFlight < KEYS_PER_CALL;
  }

  /** Resolves to the reply, of which the first item is Redis's time. */
  call(call: ShardCall): Promise<unknown[]> {
    if (this.outage !== undefined) return Promise.reject(this.outage);
    return new Promise((resolve, reject) => {
      const waiting = { call, resolve, reject };
      if (call.isChore ? this.isOpen : this.queue.size === 0 && this.canSend(call)) this.send(waiting);
      else this.queue.push(waiting);
    });
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    this.outage = undefined;
    this.openings++;
    this.sendQueued();
  }

  shut(outage: UnavailableError): void {
    this.isOpen = false;
    this.outage = outage;
    while (this.queue.size > 0) this.queue.removeHead()!.key.reject(outage);
  }

  private canSend({ changes }: ShardCall): boolean {
    if (!this.isOpen || this.inFlight >= KEYS_PER_CALL) return false;
    // Two invalidations of many keys have the same result in either order.
    const overlaps = (other: ShardCall['changes']): boolean =>
      changes === MANY_KEYS ? other !== MANY_KEYS : other === MANY_KEYS || other === changes;
    return changes === undefined || !this.changing.some(overlaps);
  }

  private sendQueued(): void {
    while (this.queue.size > 0 && this.canSend(this.queue.head!.key.call))
      this.send(this.queue.removeHead()!.key);
  }

  private send({ call, resolve, reject }: Waiting): void {
    const { route, timeoutMs, openings, changing } = this;
    const { connection } = route;
    const sentAt = performance.now();
    const redisTime = Math.floor(sentAt + this.clock.offset);
    // Node's timers count whole milliseconds, and each of the timeout's two can fire up to one early.
    const args: Argument[] = [redisTime + timeoutMs - 2, route.channels];
    for (const arg of call.args)
      args.push(typeof arg === 'object' && 'writtenAt' in arg ? arg.writtenAt(redisTime) : arg);
    const weight = weightOf(call);
    const changes = connection.isCluster ? call.changes : undefined;
    this.inFlight += weight;
    if (changes !== undefined) changing.push(changes);
    const release = (): void => {
      this.inFlight -= weight;
      if (changes !== undefined) changing.splice(changing.indexOf(changes), 1);
      this.sendQueued();
    };
    within(
      timeoutMs,
      runThroughMigration(connection, call, args, sentAt + timeoutMs),
      this.owner.onSlow,
    ).then(
      (reply) => {
        this.clock.note(reply, sentAt);
        resolve(reply);
        release();
      },
      (error: unknown) => {
        const isNews = openings === this.openings && !(call.isChore && route.hasEnded());
        if (isNews && route.isOutage(error)) this.owner.onOutage(error);
        reject(connection.isRefusal(error) && !isMigrating(error) ? error : new UnavailableError(error));
        release();
      },
    );
  }
}

function weightOf({ entries = 1, args }: ShardCall): number {
  let bytes = 0;
  for (const arg of args) if (typeof arg !== 'number') bytes += arg.length;
  return Math.max(entries, Math.ceil(bytes / BYTES_PER_KEY), LEAST_WEIGHT);
}

/** Most slots migrate in less than a timeout. ioredis asks again by itself, and node-redis does not. */
function runThroughMigration(
  connection: Connection,
  call: ShardCall,
  args: Argument[],
  givesUpAt: number,
): Promise<unknown[]> {
  const answer = runScript(connection, call.script, call.keys, args);
  if (!connection.isCluster) return answer;
  return answer.catch(async (error: unknown) => {
    if (!isMigrating(error) || performance.now() + MIGRATION_RETRY_MS * 2 > givesUpAt) throw error;
    await new Promise<void>((resolve) => startTimer(resolve, MIGRATION_RETRY_MS));
    return runThroughMigration(connection, call, args, givesUpAt);
  });
}
