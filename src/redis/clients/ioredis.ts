import { isUtf8 } from 'node:buffer';
import { hasMethod } from '../../util/check.js';
import {
  ONLY_MASTER,
  type Argument,
  type ConnectionState,
  type Listener,
  type ListenerEvents,
  type OwnConnection,
} from './connection.js';

type Command = (this: Client, ...args: (Argument | Argument[])[]) => Promise<unknown[]>;

/** The parts of ioredis that are used here. iovalkey has the same. */
interface Client {
  readonly status: string;
  readonly isCluster: boolean;
  readonly options: {
    db?: number;
    keyPrefix?: string | Buffer;
    host?: string;
    port?: number;
    sentinels?: unknown;
  };
  readonly condition?: { select?: number };
  readonly stream?: { unref(): void };
  readonly connector?: { failoverDetector?: { sentinels: { client: Client }[] } };
  readonly slots: (string[] | undefined)[];
  createBuiltinCommand(name: string): { buffer: Command };
  duplicate(...overrides: object[]): Client;
  nodes(role: 'master'): Client[];
  on(event: string, listener: (...details: never[]) => void): unknown;
  refreshSlotsCache(): void;
  disconnect(): void;
  subscribe(...channels: string[]): Promise<unknown>;
  ping(): Promise<unknown>;
}

const STATES: Record<string, ConnectionState | undefined> = {
  wait: 'connecting',
  connecting: 'connecting',
  connect: 'connecting',
  ready: 'ready',
  disconnecting: 'ended',
  end: 'ended',
};

export function isIoredis(client: unknown): boolean {
  return hasMethod(client, 'duplicate') && hasMethod(client, 'createBuiltinCommand');
}

/** A client or Cluster of ioredis or iovalkey. */
export class IoredisConnection implements OwnConnection {
  readonly isCluster: boolean;
  readonly keyPrefix: string;
  readonly configuredDatabase: number;
  private readonly client: Client;
  private readonly commands: Record<'eval' | 'evalsha' | 'unlink', Command>;
  private selected: number;

  constructor(client: unknown) {
    const { isCluster, options, condition } = (this.client = client as Client);
    this.isCluster = isCluster;
    this.keyPrefix = String(options.keyPrefix ?? '');
    // The client would give such a key the wrong length, and Redis would never answer.
    if (Buffer.isBuffer(options.keyPrefix) && !isUtf8(options.keyPrefix))
      throw new TypeError('With ioredis or iovalkey, a keyPrefix that is a Buffer must hold UTF-8 text');
    this.configuredDatabase = options.db ?? 0;
    this.selected = condition?.select ?? this.configuredDatabase;
    // Unlike the client's own methods, these pass by `enableAutoPipelining`. Before ioredis 5.5 that sends a script to
    // the wrong node, and in any version one migrating slot holds up its node's whole pipeline.
    this.commands = {
      eval: this.client.createBuiltinCommand('eval').buffer,
      evalsha: this.client.createBuiltinCommand('evalsha').buffer,
      unlink: this.client.createBuiltinCommand('unlink').buffer,
    };
  }

  get state(): ConnectionState {
    return STATES[this.client.status] ?? 'down';
  }

  /** While it reconnects, the client shows the database of its options. */
  get database(): number {
    if (this.client.status === 'ready') this.selected = this.client.condition?.select ?? this.selected;
    return this.selected;
  }

  findDatabase(): Promise<void> {
    return Promise.resolve();
  }

  evaluate(
    command: 'eval' | 'evalsha',
    script: string,
    keys: string[],
    args: Argument[],
  ): Promise<unknown[]> {
    return this.commands[command].call(this.client, script, keys.length, keys, args);
  }

  unlink(key: string): Promise<unknown> {
    return this.commands.unlink.call(this.client, key);
  }

  watchResends(): () => boolean {
    const { client } = this;
    const streams = (): unknown[] =>
      (this.isCluster ? client.nodes('master') : [client]).map(({ stream }) => stream);
    const before = streams();
    return () => {
      const after = streams();
      return after.length !== before.length || after.some((stream, at) => stream !== before[at]);
    };
  }

  isRefusal(error: unknown): boolean {
    return (error as Error | undefined)?.name === 'ReplyError';
  }

  masters(): string[] {
    return this.isCluster ? this.client.nodes('master').map(addressOf) : [ONLY_MASTER];
  }

  masterOf(slot: number): string | undefined {
    return this.isCluster ? this.client.slots[slot]?.[0] : ONLY_MASTER;
  }

  refreshMasters(): void {
    if (this.isCluster && this.state === 'ready') this.client.refreshSlotsCache();
  }

  openListener(master: string, { onMessage, onLost }: ListenerEvents): Listener {
    const { client } = this;
    const node = this.isCluster ? client.nodes('master').find((each) => addressOf(each) === master)! : client;
    const listener = duplicate(node, { retryStrategy: () => null, sentinelRetryStrategy: () => null });
    listener.on('message', onMessage);
    listener.on('error', onLost);
    listener.on('close', () => onLost(new Error('the connection closed')));
    return {
      subscribe: (channels) => listener.subscribe(...channels),
      ping: () => listener.ping(),
      close: () => listener.disconnect(),
    };
  }

  openSpare(): OwnConnection {
    const spare = duplicate(this.client, this.isCluster ? {} : { db: this.database });
    // Its failures show as unanswered calls.
    spare.on('error', () => undefined);
    return new IoredisConnection(spare);
  }

  close(): void {
    this.client.disconnect();
  }
}

function addressOf({ options }: Client): string {
  return `${options.host}:${options.port}`;
}

/** A new client that queues calls while it connects. */
function duplicate(client: Client, overrides: object): Client {
  const options = { lazyConnect: false, enableOfflineQueue: true, enableAutoPipelining: false, ...overrides };
  // Without the detector, a client stays with the old master until Sentinel demotes it, some ten seconds later.
  const copy = client.isCluster
    ? client.duplicate([], options)
    : client.duplicate({ ...options, disconnectTimeout: 0, failoverDetector: true });
  unref(copy);
  return copy;
}

/** A Cluster has a connection for each node, and the failover detector one for each Sentinel. */
function unref(client: Client): void {
  if (client.isCluster) return void client.on('+node', unref);
  client.stream?.unref();
  client.on('connect', () => {
    client.stream?.unref();
    for (const sentinel of client.connector?.failoverDetector?.sentinels ?? []) unref(sentinel.client);
  });
}
