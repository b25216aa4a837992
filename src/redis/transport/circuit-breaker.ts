import { randomUUID } from 'node:crypto';
import { startBackgroundTimer, startTimer, type CancelTimer } from '../../util/timers.js';
import type { Connection, OwnConnection } from '../clients/connection.js';
import { slotOf } from '../clients/slots.js';
import { SHARDS, type Names } from '../format/names.js';
import { PROBE } from '../scripts/health.js';
import { pauseAfter } from './back-off.js';
import { InTransactionError, UnavailableError } from './errors.js';
import { RedisClock } from './redis-clock.js';
import type { Route } from './route.js';
import { within } from './run-script.js';
import { ShardQueue } from './shard-queue.js';
import { Uplink } from './uplink.js';

const STARTING_RETRY_MS = 5;
/** Healthy shards are probed this often, so that the clocks of an idle cache do not drift apart. On one Redis they take turns. */
const RECHECK_MS = 30_000;
/** A connection that has said nothing for this many timeouts may be dead without knowing it. */
const TIMEOUTS_BEFORE_SPARE = 4;

export interface BreakerOwner {
  /** A shard has opened or shut. */
  onChange(): void;
  /** A shard that is open has a sweep under way, or one that was cut off. */
  onUnswept(shard: number): void;
  report(error: unknown): void;
}

/**
 * Shuts the queues of shards that fail, so that no other call pays the timeout, and opens each again when it
 * answers a probe. Probes go out about every 100 ms. If Redis keeps refusing, as with MISCONF or a missing
 * permission, the pauses grow to 5 s.
 *
 * On one Redis, a failure shuts every shard. On a Cluster it may be one slot's or one node's. So when a call
 * has used half of its time, the shards are probed, and its failure shuts only those that have not answered.
 */
export class CircuitBreaker {
  readonly queues: ShardQueue[];
  private readonly slots: number[];
  /** The shards that have left a probe on a connection unanswered. They are not asked again on that one. */
  private readonly unanswered = new WeakMap<Connection, Set<number>>();
  /** The open shards that are being probed, and since when. */
  private readonly suspects = new Map<number, number>();
  private suspectedAt = -Infinity;
  private trySpareAt = Infinity;
  /** A connection that answers, but from a former master or from inside a transaction. */
  private astray: Connection | undefined = undefined;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly startedAt = performance.now();
  private rounds = 0;
  /** The rounds in a row that have met a refusal which takes an operator to mend, and the last of them. */
  private refusedRounds = 0;
  private lastRefusedRound = 0;
  private isProbing = false;
  private isClosed = false;

  constructor(
    private readonly route: Route,
    private readonly names: Names,
    private readonly timeoutMs: number,
    private readonly owner: BreakerOwner,
  ) {
    const onSlow = (): void => this.checkOpenShards();
    const onlyClock = route.client.isCluster ? undefined : new RedisClock();
    const [cacheId, uplink] = [randomUUID(), new Uplink()];
    this.queues = Array.from({ length: SHARDS }, (_, shard) => {
      const onOutage = (error: unknown): void => this.trip(error, shard);
      const receiptOf = (lane: number): string => names.receipt(shard, cacheId, lane);
      return new ShardQueue(route, timeoutMs, onlyClock ?? new RedisClock(), {
        uplink,
        receiptOf,
        onSlow,
        onOutage,
      });
    });
    this.slots = this.queues.map((_, shard) => slotOf(route.client.keyPrefix + names.index(shard)));
    void this.probeRound();
  }

  get isUp(): boolean {
    return this.queues.every((queue) => queue.isOpen);
  }

  get isPartlyUp(): boolean {
    return this.queues.some((queue) => queue.isOpen);
  }

  get isStarting(): boolean {
    return this.queues.some((queue) => queue.isStarting);
  }

  /** The masters that hold the shards. */
  masters(): Set<string | undefined> {
    return new Set(this.slots.map((slot) => this.route.connection.masterOf(slot)));
  }

  /** Takes note of an outage that a call has met, on a shard or else on some master. */
  trip(error: unknown, failed?: number): void {
    const { isCluster } = this.route.client;
    if (failed !== undefined) this.shut(failed, error);
    const silentSince = performance.now() - this.timeoutMs / 4;
    for (let shard = 0; shard < SHARDS; shard++)
      if (!isCluster || (this.suspects.get(shard) ?? Infinity) < silentSince) this.shut(shard, error);
    this.checkOpenShards();
  }

  /** Leaves the present connection for a new one, which will reach the present master. */
  reroute(reason: Error): void {
    this.astray = this.route.connection;
    this.trip(reason);
    this.trySpareAt = 0;
  }

  close(): void {
    this.isClosed = true;
    if (!this.isStarting) this.cancelTimer?.();
    this.route.use(this.route.client);
  }

  private shut(shard: number, error: unknown): void {
    const { queues, route, slots } = this;
    if (queues[shard].isDown) return;
    const master = route.client.isCluster ? route.connection.masterOf(slots[shard]) : undefined;
    const outage = new UnavailableError(error, master && `slot ${slots[shard]} on ${master}`);
    const isFirst = !queues.some((other) => other.isDown);
    queues[shard].shut(outage);
    this.owner.onChange();
    if (!isFirst) return;
    // Probes would join the transaction too. A spare takes over once the changes that did are past their deadlines.
    if (error instanceof InTransactionError) this.astray = route.connection;
    this.putOffSpare(error instanceof InTransactionError ? 1 : TIMEOUTS_BEFORE_SPARE);
    if (!this.isProbing) this.probeAfter(0);
    this.owner.report(outage);
  }

  private checkOpenShards(): void {
    const now = performance.now();
    if (!this.route.client.isCluster || now < this.suspectedAt + this.timeoutMs / 2) return;
    this.suspectedAt = now;
    this.queues.forEach((queue, shard) => {
      if (!queue.isOpen || this.suspects.has(shard)) return;
      this.suspects.set(shard, now);
      void this.probe(shard, this.route.connection).then(() => this.suspects.delete(shard));
    });
  }

  private probeAfter(delayMs: number): void {
    this.cancelTimer?.();
    const probe = (): void => void this.probeRound();
    // Calls wait for a queue that is starting, so its timer has to keep the process alive.
    if (this.isStarting) this.cancelTimer = startTimer(probe, STARTING_RETRY_MS);
    else if (!this.isClosed) this.cancelTimer = startBackgroundTimer(probe, delayMs);
  }

  private async probeRound(): Promise<void> {
    const { isUp, route } = this;
    const hasEnded = route.hasEnded();
    const round = ++this.rounds;
    this.isProbing = true;
    const spare = this.spareIfDue();
    await Promise.all(
      this.queues.map(async (queue, shard) => {
        if (isUp && !route.client.isCluster && shard !== round % SHARDS) return;
        if (queue.isStarting || (isUp && !hasEnded)) return this.probe(shard, route.connection);
        for (const connection of new Set([route.client, route.connection, spare])) {
          const isUsable =
            connection === spare || (connection?.state === 'ready' && connection !== this.astray);
          if (queue.isDown && connection && isUsable && !this.unanswered.get(connection)?.has(shard))
            await this.probe(shard, connection);
        }
      }),
    );
    if (spare !== undefined) this.astray = undefined;
    if (spare !== route.connection) spare?.close();
    this.isProbing = false;
    this.refusedRounds = this.lastRefusedRound === round ? this.refusedRounds + 1 : 0;
    this.probeAfter(this.isUp ? RECHECK_MS : pauseAfter(this.refusedRounds));
  }

  private async probe(shard: number, connection: Connection, isRepeat = false): Promise<void> {
    const { route, names } = this;
    const queue = this.queues[shard];
    const { isOpen: wasOpen } = queue;
    const sentAt = performance.now();
    // A client with no offline queue refuses calls while it connects.
    const isEarly =
      queue.isStarting && sentAt - this.startedAt < this.timeoutMs && connection.state !== 'ready';
    const answer = route.checkHealth(
      connection,
      PROBE,
      [names.index(shard), names.absent(shard), names.sweeps(shard)],
      [0],
    );
    let hasUnswept: boolean;
    this.noteUnanswered(connection, shard, answer);
    try {
      const database = wasOpen || connection !== route.client ? undefined : connection.findDatabase();
      const [reply] = await within(this.timeoutMs, Promise.all([answer, database]));
      queue.clock.note(reply, sentAt);
      hasUnswept = Number(reply[2]) === 1;
    } catch (error) {
      if (!route.isOutage(error)) this.lastRefusedRound = this.rounds;
      // The first probes went out together, so one timeout stands for all that are still unanswered.
      if ((error as Error).name === 'TimeoutError')
        this.queues.forEach((other, at) => other.isStarting && this.shut(at, error));
      const isStillToCome = isEarly && connection.state !== 'ended' && !connection.isRefusal(error);
      return isStillToCome || connection !== route.connection ? undefined : this.shut(shard, error);
    }
    if (!wasOpen) {
      if (connection === this.astray) return;
      // An answer that was read late sets Redis's clock too far back, and changes would miss their deadlines.
      if (!isRepeat && performance.now() - sentAt > this.timeoutMs / 4)
        return this.probe(shard, connection, true);
      if (!this.isClosed && connection.state !== 'ended') route.use(connection);
      queue.open();
      this.owner.onChange();
    }
    if (hasUnswept) this.owner.onUnswept(shard);
  }

  private noteUnanswered(connection: Connection, shard: number, answer: Promise<unknown>): void {
    const shards = this.unanswered.get(connection) ?? new Set();
    const forget = (): boolean => shards.delete(shard);
    this.unanswered.set(connection, shards.add(shard));
    answer.then(forget, forget);
  }

  /** A spare is no help to a client that knows it is cut off, or to a slot whose master answers for others. */
  private spareIfDue(): OwnConnection | undefined {
    const { route, queues, slots } = this;
    const { state } = route.client;
    if (performance.now() < this.trySpareAt || state === 'down' || state === 'ended') return undefined;
    const masters = slots.map((slot) => route.connection.masterOf(slot));
    const answering = new Set(masters.filter((_, shard) => queues[shard].isOpen));
    if (this.astray === undefined && masters.every((master) => answering.has(master))) return undefined;
    this.putOffSpare(TIMEOUTS_BEFORE_SPARE);
    return route.client.openSpare();
  }

  private putOffSpare(timeouts: number): void {
    this.trySpareAt = performance.now() + this.timeoutMs * timeouts;
  }
}
