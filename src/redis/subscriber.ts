import { LRUCache } from '../cache/lru-cache.js';
import { startBackgroundTimer, type CancelTimer } from '../util/timers.js';
import { duplicate, unref, within, type Client } from './client.js';

const RETRY_MS = 100;
/** Connecting takes several round trips. */
const TIMEOUTS_TO_CONNECT = 4;
const REMEMBERED_MESSAGES = 1024;

export interface SubscriberOwner {
  onMessage(message: string): void;
  /** `isLive` has changed. */
  onChange(): void;
  report(error: unknown): void;
}

/**
 * Receives a channel on connections of its own, and knows whether it may have missed anything.
 *
 * A Cluster passes messages between its nodes with no guarantee, so this listens on every master, where the
 * messages start. Each connection is pinged, and any doubt about one starts all of them afresh.
 */
export class Subscriber {
  /** Whether every message since this last became true is being delivered. */
  isLive = false;
  private connections: Client[] = [];
  private addresses = '';
  private hasReported = false;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly seen = new LRUCache<string, true>({ max: REMEMBERED_MESSAGES });

  constructor(
    private readonly client: Client,
    private readonly channel: string,
    private readonly timeoutMs: number,
    private readonly owner: SubscriberOwner,
  ) {
    this.connect();
  }

  close(): void {
    this.cancelTimer?.();
    const { connections } = this;
    this.connections = [];
    this.isLive = false;
    for (const connection of connections) connection.disconnect();
  }

  private masters(): Client[] {
    if (!this.client.isCluster) return this.client.status === 'end' ? [] : [this.client];
    return this.client.status === 'ready' ? this.client.nodes('master') : [];
  }

  private currentAddresses(): string {
    const nodes = this.client.isCluster ? this.client.nodes('master') : [];
    return String(nodes.map(({ options }) => `${options.host}:${options.port}`).sort());
  }

  private connect(): void {
    // ioredis would reconnect and resubscribe by itself, and so hide the gap.
    const connections = this.masters().map((master) => duplicate(master, { retryStrategy: () => null }));
    if (connections.length === 0) return this.after(RETRY_MS, () => this.connect());
    this.connections = connections;
    this.addresses = this.currentAddresses();
    for (const connection of connections) {
      connection.on('error', (error: Error) => this.lose(connections, error));
      connection.on('close', () => this.lose(connections, new Error('the connection closed')));
      unref(connection);
      connection.on('message', (_: string, message: string) => this.receive(message));
    }
    this.expect(connections, this.timeoutMs * TIMEOUTS_TO_CONNECT, (each) => each.subscribe(this.channel));
  }

  /** Is live once every connection has answered, and asks again after a while. */
  private expect(
    connections: Client[],
    timeoutMs: number,
    ask: (connection: Client) => Promise<unknown>,
  ): void {
    within(timeoutMs, Promise.all(connections.map(ask))).then(
      () => {
        if (connections !== this.connections) return;
        this.after(this.timeoutMs, () => this.check(connections));
        if (this.isLive) return;
        this.isLive = true;
        this.hasReported = false;
        this.owner.onChange();
      },
      (error: Error) => this.lose(connections, error),
    );
  }

  private check(connections: Client[]): void {
    if (this.addresses === this.currentAddresses())
      this.expect(connections, this.timeoutMs, (each) => each.ping());
    else this.lose(connections, new Error("the Cluster's masters changed"));
  }

  private lose(connections: Client[], cause: Error): void {
    if (connections !== this.connections) return;
    const wasLive = this.isLive;
    this.close();
    this.after(RETRY_MS, () => this.connect());
    // ioredis looks for new masters only when a node fails or redirects a command, and a silent one does neither.
    if (this.client.isCluster && this.client.status === 'ready') this.client.refreshSlotsCache();
    if (wasLive) this.owner.onChange();
    if (this.hasReported || this.client.status === 'end') return;
    this.hasReported = true;
    this.owner.report(new Error(`Invalidations are not being received: ${cause.message}`, { cause }));
  }

  private receive(message: string): void {
    if (this.connections.length > 1) {
      if (this.seen.has(message)) return;
      this.seen.set(message, true);
    }
    this.owner.onMessage(message);
  }

  private after(delayMs: number, task: () => void): void {
    this.cancelTimer = startBackgroundTimer(task, delayMs);
  }
}
