import { unlessAborted } from '../../util/abort.js';
import { outsideRequests } from '../../util/async-context.js';
import type { Connection } from '../clients/connection.js';
import type { Names } from '../format/names.js';
import { CircuitBreaker } from './circuit-breaker.js';
import { Echoes, type Echo } from './echoes.js';
import { UnavailableError } from './errors.js';
import { Route } from './route.js';
import { within } from './run-script.js';
import type { ShardCall } from './shard-queue.js';
import { Subscriber } from './subscriber.js';

export interface TransportOwner {
  onMessage(message: string): void;
  /** Messages may have been missed, or Redis has lost its keys. */
  onGap(isListening: boolean): void;
  /** A shard has a sweep under way, or one that was cut off. */
  onUnswept(shard: number): void;
  report(error: unknown): void;
}

/** The one door to Redis: calls go out through the shards' queues, and messages come in. */
export class Transport {
  isClosed = false;
  private readonly route: Route;
  private readonly breaker: CircuitBreaker;
  private readonly subscriber: Subscriber;
  private readonly echoes = new Echoes();
  private nextChange: Promise<void> | undefined = undefined;
  private wake: (() => void) | undefined = undefined;

  /** Starts connecting. */
  constructor(
    client: Connection,
    names: Names,
    private readonly timeoutMs: number,
    { onMessage, onGap, onUnswept, report }: TransportOwner,
  ) {
    const route = (this.route = new Route(client, names));
    const onChange = (): void => this.noteChange();
    this.breaker = outsideRequests(
      () => new CircuitBreaker(route, names, timeoutMs, { onChange, onUnswept, report }),
    );
    this.subscriber = new Subscriber(route, this.breaker, this.echoes, timeoutMs, {
      onMessage,
      onGap: () => onGap(this.subscriber.isLive),
      onChange,
      report,
    });
  }

  /** Whether invalidations are being received. */
  get isListening(): boolean {
    return this.subscriber.isLive;
  }

  get isOnReplica(): boolean {
    return this.route.isOnReplica;
  }

  /** Resolves to the reply, of which the first item is Redis's time. */
  call(shard: number, call: ShardCall): Promise<unknown[]> {
    return this.breaker.queues[shard].call(call);
  }

  isRefusal(error: unknown): boolean {
    return this.route.client.isRefusal(error);
  }

  /** Whether an error says that Redis has refused a call, or has not answered it. */
  isFailure(error: unknown): boolean {
    return error instanceof UnavailableError || this.isRefusal(error);
  }

  /** Whether an error is one of Redis's own that has shut its shard. */
  isOutage(error: unknown): boolean {
    return this.isRefusal(error) && this.route.isOutage(error);
  }

  /** Whether a call on a shard would be sent at once. On one Redis, such a call may go with another shard's. */
  canShareCall(shard: number): boolean {
    return !this.route.client.isCluster && this.breaker.queues[shard].isIdle;
  }

  /** The clock of a shard's master minus `performance.now()`. It is known once a call has been answered. */
  clockOffset(shard: number): number {
    return this.breaker.queues[shard].clock.offset;
  }

  /** Makes a call that sends an echo. Resolves once all that the shard published before it has been received. */
  async catchUp(send: (echo: Echo) => Promise<unknown>): Promise<void> {
    const echo = this.echoes.expect();
    try {
      await send(echo);
      await within(this.timeoutMs, echo.heard);
    } finally {
      echo.forget();
    }
  }

  /** Resolves once every shard answers and invalidations are being received, or it is closed. Rejects if they cannot be. */
  async ready(signal: AbortSignal | undefined): Promise<void> {
    const { breaker, subscriber } = this;
    await this.until(() => breaker.isUp && (subscriber.isLive || subscriber.fault !== undefined), signal);
    if (subscriber.fault !== undefined && !this.isClosed) throw subscriber.fault;
  }

  /** Resolves once a shard takes calls, or it is closed. */
  opened(shard: number): Promise<void> {
    return this.until(() => this.breaker.queues[shard].isOpen, undefined);
  }

  /** Resolves once the first attempt to listen has ended, in whatever way. */
  started(signal: AbortSignal): Promise<void> {
    return this.until(() => !this.subscriber.isStarting, signal);
  }

  close(): void {
    this.isClosed = true;
    this.subscriber.close();
    this.breaker.close();
    this.noteChange();
  }

  private async until(isSo: () => boolean, signal: AbortSignal | undefined): Promise<void> {
    while (!this.isClosed && !isSo())
      await unlessAborted((this.nextChange ??= new Promise((resolve) => (this.wake = resolve))), signal);
  }

  private noteChange(): void {
    if (!this.breaker.isStarting) outsideRequests(() => this.subscriber.begin());
    this.nextChange = undefined;
    this.wake?.();
  }
}
