import { startBackgroundTimer, startTimer, type CancelTimer } from '../util/timers.js';
import { duplicate, runScript, unref, within, type Argument, type Client } from './client.js';
import { SHARDS, type Names } from './names.js';
import { CLOCK, type Script } from './scripts.js';
import { ShardQueue, UnavailableError } from './shard-queue.js';

const RETRY_MS = 100;
const STARTING_RETRY_MS = 5;
/** Healthy shards are probed this often, so that the clocks of an idle cache do not drift apart. */
const RECHECK_MS = 30_000;
/** A connection that has said nothing for this many timeouts may be dead without knowing it. */
const TIMEOUTS_BEFORE_SPARE = 4;

export interface BreakerOwner {
  onChange(): void;
  report(error: unknown): void;
}

/**
 * Every call to Redis goes through here. One unanswered call shuts every shard, so that no other call pays
 * the timeout. Each shard opens again when it answers a probe, which the healthy part of a Cluster does at once.
 */
export class CircuitBreaker {
  private readonly queues: ShardQueue[];
  /** The shards whose last probe on the user's client is still unanswered. */
  private readonly unanswered = new Set<number>();
  /** Stands in for the user's client when that is connected but mute. It is not ours to reconnect. */
  private spare: Client | undefined = undefined;
  private trySpareAt = Infinity;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly startedAt = performance.now();
  private isProbing = false;
  private isClosed = false;

  constructor(
    private readonly client: Client,
    private readonly names: Names,
    private readonly timeoutMs: number,
    private readonly owner: BreakerOwner,
  ) {
    this.queues = Array.from(
      { length: SHARDS },
      () => new ShardQueue(timeoutMs, (error) => this.trip(error)),
    );
    void this.probeRound();
  }

  get isUp(): boolean {
    return this.queues.every((queue) => queue.client !== undefined);
  }

  call(shard: number, script: Script, keys: string[], args: Argument[]): Promise<unknown[]> {
    return this.queues[shard].call(script, [this.names.index(shard), ...keys], args);
  }

  close(): void {
    this.isClosed = true;
    if (!this.queues.some((queue) => queue.isStarting)) this.cancelTimer?.();
    this.spare?.disconnect();
  }

  private trip(error: unknown): void {
    for (const queue of this.queues) this.shut(queue, error);
    if (!this.isProbing) this.probeAfter(0);
  }

  private shut(queue: ShardQueue, error: unknown): void {
    if (queue.isDown) return;
    const outage = new UnavailableError(error);
    const isFirst = !this.queues.some((other) => other.isDown);
    queue.shut(outage);
    if (!isFirst) return;
    this.putOffSpare();
    this.owner.report(outage);
  }

  private probeAfter(delayMs: number): void {
    this.cancelTimer?.();
    const probe = (): void => void this.probeRound();
    // Calls wait for a queue that is starting, so its timer has to keep the process alive.
    if (this.queues.some((queue) => queue.isStarting))
      this.cancelTimer = startTimer(probe, STARTING_RETRY_MS);
    else if (!this.isClosed) this.cancelTimer = startBackgroundTimer(probe, delayMs);
  }

  private async probeRound(): Promise<void> {
    this.isProbing = true;
    const { isUp, queues } = this;
    const spare = isUp ? undefined : this.spareIfDue();
    await Promise.all(
      queues.map((queue, shard) => {
        if (isUp) return this.probe(shard, queue.client!);
        if (queue.client !== undefined) return undefined;
        const isUsable = queue.isStarting || (this.client.status === 'ready' && !this.unanswered.has(shard));
        const client = isUsable ? this.client : spare;
        return client && this.probe(shard, client);
      }),
    );
    if (this.spare !== undefined && !queues.some((queue) => queue.client === this.spare)) {
      this.spare.disconnect();
      this.spare = undefined;
    }
    this.isProbing = false;
    this.probeAfter(this.isUp ? RECHECK_MS : RETRY_MS);
  }

  private async probe(shard: number, client: Client, isRepeat = false): Promise<void> {
    const queue = this.queues[shard];
    const sentAt = performance.now();
    const answer = runScript(client, CLOCK, [this.names.index(shard)], []);
    if (client === this.client) {
      const forget = (): boolean => this.unanswered.delete(shard);
      this.unanswered.add(shard);
      answer.then(forget, forget);
    }
    try {
      queue.noteTime(await within(this.timeoutMs, answer), sentAt);
    } catch (error) {
      // The first probes went out together, so one timeout stands for all that are still unanswered.
      if ((error as Error).name === 'TimeoutError')
        for (const other of this.queues) if (other.isStarting) this.shut(other, error);
      // A client with no offline queue refuses calls while it connects.
      const isEarly = queue.isStarting && performance.now() - this.startedAt < this.timeoutMs;
      return isEarly && this.client.status.startsWith('connect') ? undefined : this.shut(queue, error);
    }
    // An answer that was read late sets Redis's clock too far back, and changes would miss their deadlines.
    if (!isRepeat && performance.now() - sentAt > this.timeoutMs / 4) return this.probe(shard, client, true);
    queue.open(client);
    this.owner.onChange();
  }

  private spareIfDue(): Client | undefined {
    const isConnected = this.client.status === 'ready' || this.client.status === 'connect';
    if (!isConnected || performance.now() < this.trySpareAt) return undefined;
    this.putOffSpare();
    if (this.spare === undefined) {
      const spare = (this.spare = duplicate(this.client));
      // Its failures show as unanswered calls.
      spare.on('error', () => undefined);
      unref(spare);
    }
    return this.spare;
  }

  private putOffSpare(): void {
    this.trySpareAt = performance.now() + this.timeoutMs * TIMEOUTS_BEFORE_SPARE;
  }
}
