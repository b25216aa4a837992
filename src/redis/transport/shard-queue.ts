import { DoublyLinkedList } from '../../list/doubly-linked-list.js';
import { startTimer } from '../../util/timers.js';
import type { Argument, Connection } from '../clients/connection.js';
import type { Script } from '../scripts/lua.js';
import { isMigrating, UnavailableError } from './errors.js';
import type { RedisClock } from './redis-clock.js';
import type { Route } from './route.js';
import { runScript, within } from './run-script.js';
import type { Uplink } from './uplink.js';

/** The most keys in one call, and in flight on one shard. */
export const KEYS_PER_CALL = 64;
/** A call costs Redis about as much as this many keys. */
const LEAST_WEIGHT = 2;
/** This many bytes sent cost about as much as a key. */
const BYTES_PER_KEY = 4096;
const MIGRATION_RETRY_MS = 20;
/** How often a change is sent, if each time it arrives too late. */
const MOST_TRIES = 4;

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
  readonly call: ShardCall;
  readonly bytes: number;
  /** Whether a later call on what it changes has been sent. */
  isPassed: boolean;
  resolve(reply: unknown[]): void;
  reject(error: unknown): void;
}

export interface QueueOwner {
  readonly uplink: Uplink;
  receiptOf(lane: number): string;
  /** A call has used half of its time. */
  onSlow(): void;
  onOutage(error: unknown): void;
}

/**
 * One shard's calls, sent in order. Only so many are in flight, so that a burst waits here and does not use up
 * its timeout in Redis's input buffer.
 *
 * Each change carries a deadline on Redis's clock, so neither a client's offline queue nor a server that was
 * paused can apply it late. If a pause of the event loop made it miss that deadline, it is sent again. It
 * rejects instead if a later call on an entry that it may change has been sent.
 */
export class ShardQueue {
  /** False until a probe has been answered, and during an outage. */
  isOpen = false;
  private outage: UnavailableError | undefined = undefined;
  private openings = 0;
  private readonly queue = new DoublyLinkedList<Waiting>();
  private inFlight = 0;
  /** The calls in flight that have `changes`. */
  private readonly changing: Waiting[] = [];
  /** Each call in flight that needs a receipt has a lane, and overwrites that lane's last one. So Redis holds few. */
  private readonly freeLanes: number[] = [];
  private lanes = 0;
  private lastNumber = 0;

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

  /** Whether a read may go by another queue. */
  get isIdle(): boolean {
    return (
      this.isOpen && this.queue.size === 0 && this.inFlight < KEYS_PER_CALL && this.changing.length === 0
    );
  }

  /** Resolves to the reply, of which the first item is Redis's time. Rejects if a script that runs once has not run. */
  call(call: ShardCall): Promise<unknown[]> {
    if (this.outage !== undefined) return Promise.reject(this.outage);
    return new Promise((resolve, reject) => {
      const waiting = { call, bytes: bytesOf(call), isPassed: false, resolve, reject };
      if (call.isChore ? this.isOpen : this.queue.size === 0 && this.canSend(waiting)) this.send(waiting);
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

  /** A Cluster's client may send a call again after later ones, so there a change waits for those that it overlaps. */
  private canSend({ call, bytes }: Waiting): boolean {
    if (!this.isOpen || this.inFlight >= KEYS_PER_CALL) return false;
    if (this.route.client.isCluster && this.changing.some((other) => overlap(call, other.call))) return false;
    return this.owner.uplink.admits(bytes, this.sendQueued);
  }

  private readonly sendQueued = (): void => {
    while (this.queue.size > 0 && this.canSend(this.queue.head!.key)) this.send(this.queue.removeHead()!.key);
  };

  private send(waiting: Waiting): void {
    const { changing, owner } = this;
    const { call, bytes } = waiting;
    const weight = Math.max(call.entries ?? 1, Math.ceil(bytes / BYTES_PER_KEY), LEAST_WEIGHT);
    const lane = call.script.runsOnce ? (this.freeLanes.pop() ?? this.lanes++) : undefined;
    this.inFlight += weight;
    owner.uplink.take(bytes);
    for (const earlier of changing) earlier.isPassed ||= passes(call, earlier.call);
    if (call.changes !== undefined) changing.push(waiting);
    this.attempt(waiting, lane, 1, () => {
      this.inFlight -= weight;
      if (lane !== undefined) this.freeLanes.push(lane);
      if (call.changes !== undefined) changing.splice(changing.indexOf(waiting), 1);
      owner.uplink.release(bytes);
      this.sendQueued();
    });
  }

  private attempt(waiting: Waiting, lane: number | undefined, tries: number, release: () => void): void {
    const { route, timeoutMs, openings, owner } = this;
    const { call, resolve, reject } = waiting;
    const { connection } = route;
    const args: Argument[] = [0, route.channels];
    for (const arg of call.args)
      args.push(
        typeof arg === 'object' && 'writtenAt' in arg ? arg.writtenAt(this.clock.at(performance.now())) : arg,
      );
    const sentAt = performance.now();
    args[0] = this.clock.at(sentAt) + timeoutMs;
    if (lane !== undefined) args.push(++this.lastNumber);
    const keys = lane === undefined ? call.keys : [...call.keys, owner.receiptOf(lane)];
    const mayHaveResent = lane === undefined ? undefined : connection.watchResends();
    const answer = runThroughMigration(connection, call.script, keys, args, sentAt + timeoutMs);
    within(timeoutMs, answer, owner.onSlow).then(
      (reply) => {
        this.clock.note(reply, sentAt);
        if (mayHaveResent === undefined || reply.length > 1) resolve(reply);
        // Redis answers, so it was this process that was too busy to write the call out in time.
        else if (tries < MOST_TRIES && this.isOpen && !waiting.isPassed && !mayHaveResent())
          return this.attempt(waiting, lane, tries + 1, release);
        else reject(new UnavailableError(new Error('the change reached it too late')));
        release();
      },
      (error: unknown) => {
        const isNews = openings === this.openings && !(call.isChore && route.hasEnded());
        if (isNews && route.isOutage(error)) owner.onOutage(error);
        reject(connection.isRefusal(error) && !isMigrating(error) ? error : new UnavailableError(error));
        release();
      },
    );
  }
}

function bytesOf({ args }: ShardCall): number {
  let bytes = 0;
  for (const arg of args) if (typeof arg !== 'number') bytes += arg.length;
  return bytes;
}

/** Whether the order of two calls matters. Two invalidations of many keys have the same result in either. */
function overlap({ changes }: ShardCall, { changes: others }: ShardCall): boolean {
  if (changes === undefined) return false;
  return changes === MANY_KEYS ? others !== MANY_KEYS : others === MANY_KEYS || others === changes;
}

/** Whether a call is meant to see the effect of an earlier change. The entry of a change is its KEYS[3]. */
function passes(call: ShardCall, change: ShardCall): boolean {
  if (call.changes !== undefined) return overlap(call, change);
  return !call.isChore && (change.changes === MANY_KEYS || call.keys.includes(change.keys[2]));
}

/** Most slots migrate in less than a timeout. ioredis asks again by itself, and node-redis does not. */
function runThroughMigration(
  connection: Connection,
  script: Script,
  keys: string[],
  args: Argument[],
  givesUpAt: number,
): Promise<unknown[]> {
  const answer = runScript(connection, script, keys, args);
  if (!connection.isCluster) return answer;
  return answer.catch(async (error: unknown) => {
    if (!isMigrating(error) || performance.now() + MIGRATION_RETRY_MS * 2 > givesUpAt) throw error;
    await new Promise<void>((resolve) => startTimer(resolve, MIGRATION_RETRY_MS));
    return runThroughMigration(connection, script, keys, args, givesUpAt);
  });
}
