import { LRUCache } from '../../cache/lru-cache.js';
import { startBackgroundTimer, type CancelTimer } from '../../util/timers.js';
import type { Listener } from '../clients/connection.js';
import { pauseAfter } from './back-off.js';
import type { CircuitBreaker } from './circuit-breaker.js';
import type { Echoes } from './echoes.js';
import { Heartbeat, NoEchoError } from './heartbeat.js';
import type { Route } from './route.js';
import { within } from './run-script.js';

const RETRY_MS = 100;
/** Connecting takes several round trips. */
const TIMEOUTS_TO_CONNECT = 4;
const REMEMBERED_MESSAGES = 1024;
const NO_LOGIN = /\b(NOAUTH|WRONGPASS)\b/;
/** What a Cluster says of a channel that it takes for a key. */
const WRONG_SLOT = /CROSSSLOT|same slot|non local key/;

/** How much a failure says of what has to be mended. */
const enum Clue {
  None,
  Outage,
  Refusal,
  Fault,
}

export interface SubscriberOwner {
  onMessage(message: string): void;
  /** What was heard until now cannot be relied on: `isLive` has changed, or Redis has lost its keys. */
  onGap(): void;
  /** `isStarting` or `isLive` has changed. */
  onChange(): void;
  report(error: unknown): void;
}

/** The connections of one attempt to listen, and what they were opened for. */
interface Subscription {
  readonly listeners: Listener[];
  readonly layout: string;
  readonly hearsTwice: boolean;
  markers: string | undefined;
}

/**
 * Receives invalidations on connections of its own, and knows whether it may have missed any.
 *
 * A Cluster passes messages between its nodes with no guarantee, so this listens on every master, where the
 * messages start. A heartbeat checks the connections, and any doubt about one starts all of them afresh.
 */
export class Subscriber {
  /** Whether every message since this last became true is being delivered. */
  isLive = false;
  /** Whether the first attempt to listen has yet to end. */
  isStarting = true;
  /** Why the last attempt failed, if waiting will not help. */
  fault: Error | undefined = undefined;
  private subscription: Subscription | undefined = undefined;
  private hasBegun = false;
  private hasBeenLive = false;
  private missedEchoes = 0;
  /** The attempts in a row that have failed, and when to make the next unless Redis has changed by then. */
  private backOff = { failures: 0, until: 0, situation: '' };
  /** The most telling cause that has been reported since it was last live. */
  private reported = Clue.None;
  /** It happens once until it is live again. */
  private hasRerouted = false;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly heartbeat: Heartbeat;
  private readonly seen = new LRUCache<string, true>({ max: REMEMBERED_MESSAGES });

  constructor(
    private readonly route: Route,
    private readonly breaker: CircuitBreaker,
    private readonly echoes: Echoes,
    private readonly timeoutMs: number,
    private readonly owner: SubscriberOwner,
  ) {
    this.heartbeat = new Heartbeat(route, breaker, echoes, timeoutMs);
  }

  /** Starts to listen, unless it has or was closed. Call once the first probes have ended, and the masters are known. */
  begin(): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    this.connect();
  }

  close(): void {
    this.hasBegun = true;
    this.disconnect();
  }

  private disconnect(): void {
    const { subscription } = this;
    this.cancelTimer?.();
    this.subscription = undefined;
    this.isLive = this.isStarting = false;
    for (const listener of subscription?.listeners ?? []) listener.close();
  }

  private layout(): string {
    return `${this.route.channels} ${this.route.connection.masters().sort().join()}`;
  }

  private situation(): string {
    return `${this.layout()} ${this.breaker.isUp}`;
  }

  private connect(): void {
    const { route, echoes } = this;
    const masters = !route.hasEnded() && this.breaker.isPartlyUp ? route.connection.masters() : [];
    if (masters.length === 0 || this.situation() !== this.backOff.situation)
      this.backOff = { failures: 0, until: 0, situation: this.situation() };
    if (masters.length === 0 || performance.now() < this.backOff.until) return this.retry();
    const channels = route.channels.split(' ');
    const hearsTwice = masters.length > 1 || channels.length > 1;
    const subscription: Subscription = {
      listeners: [],
      layout: this.layout(),
      hearsTwice,
      markers: undefined,
    };
    const events = {
      onMessage: (channel: string, message: string) => this.receive(subscription, channel, message),
      onLost: (error: Error) => this.lose(subscription, error),
    };
    this.subscription = subscription;
    const subscribed = masters.map(async (master) => {
      const listener = route.connection.openListener(master, events);
      subscription.listeners.push(listener);
      await listener.subscribe([...channels, echoes.channel]);
    });
    within(this.timeoutMs * TIMEOUTS_TO_CONNECT, Promise.all(subscribed)).then(
      () => this.check(subscription),
      events.onLost,
    );
  }

  private check(subscription: Subscription): void {
    if (subscription !== this.subscription) return;
    if (this.route.hasEnded() || subscription.layout !== this.layout()) return this.lose(subscription);
    this.beat(subscription).catch((error: Error) => {
      // New listeners are on the present master, so it is the commands that are not.
      const areCommandsAstray = error instanceof NoEchoError && !this.isLive && !this.route.client.isCluster;
      if (areCommandsAstray && subscription === this.subscription && !this.hasRerouted) {
        this.hasRerouted = true;
        this.breaker.reroute(error);
      }
      this.lose(subscription, error);
    });
  }

  private async beat(subscription: Subscription): Promise<void> {
    const { route, owner } = this;
    const markers = await this.heartbeat.beat(subscription.listeners);
    const isNew = markers !== subscription.markers;
    // Each database has its own marker, so a new one may mean a `SELECT`.
    if (isNew && route.connection === route.client) await within(this.timeoutMs, route.client.findDatabase());
    if (subscription !== this.subscription) return;
    if (subscription.layout !== this.layout()) return this.lose(subscription);
    subscription.markers = markers;
    this.cancelTimer = startBackgroundTimer(() => this.check(subscription), this.timeoutMs);
    if (!isNew) return;
    this.isLive = this.hasBeenLive = true;
    this.fault = undefined;
    this.backOff.failures = 0;
    this.isStarting = this.hasRerouted = false;
    this.reported = Clue.None;
    owner.onGap();
    owner.onChange();
  }

  /** @param cause - Absent if nothing has failed, but there are other masters or channels to listen to. */
  private lose(subscription: Subscription, cause?: Error): void {
    if (subscription !== this.subscription) return;
    const { route, backOff, isLive: wasLive } = this;
    this.fault = cause && this.faultIn(cause);
    if (!wasLive) backOff.until = performance.now() + pauseAfter(backOff.failures++);
    this.disconnect();
    this.retry();
    if (wasLive) this.owner.onGap();
    if (cause === undefined || route.hasEnded()) return;
    const clue = this.fault ? Clue.Fault : route.isOutage(cause) ? Clue.Outage : Clue.Refusal;
    if (clue <= this.reported) return;
    this.reported = clue;
    this.owner.report(this.fault ?? notReceived(cause.message, cause));
  }

  /** One missing echo may be a failover. The second attempt has new connections both ways. */
  private faultIn(cause: Error): Error | undefined {
    const { message } = cause;
    // One address may lead to several replicas, and two connections may yet reach the same one.
    this.missedEchoes =
      cause instanceof NoEchoError && !this.hasBeenLive && !this.route.isOnReplica
        ? this.missedEchoes + 1
        : 0;
    if (NO_LOGIN.test(message))
      return notReceived(
        `the cache's own connection cannot log in. Give the client its password as an option, not through auth() (${message})`,
        cause,
      );
    if (this.missedEchoes < 2 && !WRONG_SLOT.test(message)) return undefined;
    return notReceived(
      `a script's PUBLISH does not reach SUBSCRIBE on this server. TieredCache cannot use sharded channels (${message})`,
      cause,
    );
  }

  private retry(): void {
    this.isStarting = false;
    this.cancelTimer = startBackgroundTimer(() => this.connect(), RETRY_MS);
    this.route.connection.refreshMasters();
    this.owner.onChange();
  }

  private receive({ hearsTwice }: Subscription, channel: string, message: string): void {
    if (channel === this.echoes.channel) return this.echoes.receive(message);
    if (hearsTwice) {
      if (this.seen.has(message)) return;
      this.seen.set(message, true);
    }
    this.owner.onMessage(message);
  }
}

function notReceived(reason: string, cause: Error): Error {
  return new Error(`Invalidations are not being received: ${reason}`, { cause });
}
