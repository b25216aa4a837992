import { DoublyLinkedList } from '../list/doubly-linked-list.js';
import { isRefusal, runScript, within, type Argument, type Client } from './client.js';
import type { Script } from './scripts.js';

/** The most keys in one call, and in flight on one shard. */
export const KEYS_PER_CALL = 64;
/** A call costs Redis about as much as this many keys. */
const LEAST_WEIGHT = 2;
/** This many bytes sent cost about as much as a key. */
const BYTES_PER_KEY = 4096;

interface Call {
  script: Script;
  keys: string[];
  args: Argument[];
  resolve(reply: unknown[]): void;
  reject(error: unknown): void;
}

/** The error of a call that Redis did not answer, or that was not sent because of an outage. */
export class UnavailableError extends Error {
  override readonly name = 'RedisUnavailableError';

  constructor(cause: unknown) {
    super(`Redis is unavailable: ${(cause as Error).message}`, { cause });
  }
}

function weightOf({ sweeps = 0 }: Script, keys: string[], args: Argument[]): number {
  let bytes = 0;
  for (const arg of args) if (typeof arg !== 'number') bytes += arg.length;
  return Math.max(keys.length - 1, sweeps, Math.ceil(bytes / BYTES_PER_KEY), LEAST_WEIGHT);
}

/**
 * One shard's calls, sent in order. Only so many are in flight, so that a burst waits here and does not use
 * up its timeout in Redis's input buffer.
 */
export class ShardQueue {
  /** Absent until a probe has been answered, and during an outage. */
  client: Client | undefined = undefined;
  private outage: UnavailableError | undefined = undefined;
  private readonly queue = new DoublyLinkedList<Call>();
  private inFlight = 0;
  /** Redis's clock minus ours, erring low so that Redis never thinks a call has more time than it has. */
  private clockOffset = -Infinity;

  constructor(
    private readonly timeoutMs: number,
    private readonly onSilence: (error: unknown) => void,
  ) {}

  get isStarting(): boolean {
    return this.client === undefined && !this.isDown;
  }

  get isDown(): boolean {
    return this.outage !== undefined;
  }

  call(script: Script, keys: string[], args: Argument[]): Promise<unknown[]> {
    if (this.outage !== undefined) return Promise.reject(this.outage);
    return new Promise((resolve, reject) => {
      const call = { script, keys, args, resolve, reject };
      if (this.queue.size === 0 && this.canSend()) this.send(call);
      else this.queue.push(call);
    });
  }

  /** Takes in a reply that starts with Redis's time, to a call sent at `sentAt`. */
  noteTime(reply: unknown[], sentAt: number): void {
    const time = Number(reply[0]);
    if (time === 0) return;
    const lowest = time - performance.now();
    const hasClockGoneBack = this.clockOffset > time + 1 - sentAt;
    this.clockOffset = hasClockGoneBack ? lowest : Math.max(this.clockOffset, lowest);
  }

  open(client: Client): void {
    this.client = client;
    this.outage = undefined;
    this.sendQueued();
  }

  shut(outage: UnavailableError): void {
    this.client = undefined;
    this.outage = outage;
    while (this.queue.size > 0) this.queue.removeHead()!.key.reject(outage);
  }

  private canSend(): boolean {
    return this.client !== undefined && this.inFlight < KEYS_PER_CALL;
  }

  private sendQueued(): void {
    while (this.queue.size > 0 && this.canSend()) this.send(this.queue.removeHead()!.key);
  }

  private send({ script, keys, args, resolve, reject }: Call): void {
    const weight = weightOf(script, keys, args);
    const sentAt = performance.now();
    // Node's timers count whole milliseconds, and each of the timeout's two can fire up to one early.
    const deadline = Math.floor(sentAt + this.clockOffset + this.timeoutMs) - 2;
    this.inFlight += weight;
    within(this.timeoutMs, runScript(this.client!, script, keys, [deadline, ...args])).then(
      (reply) => {
        this.noteTime(reply, sentAt);
        resolve(reply.slice(1));
        this.release(weight);
      },
      (error: unknown) => {
        if (!isRefusal(error)) this.onSilence(error);
        reject(isRefusal(error) ? error : new UnavailableError(error));
        this.release(weight);
      },
    );
  }

  private release(weight: number): void {
    this.inFlight -= weight;
    this.sendQueued();
  }
}
