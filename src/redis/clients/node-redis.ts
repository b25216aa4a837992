import { hasMethod } from '../../util/check.js';
import {
  ONLY_MASTER,
  type Argument,
  type ConnectionState,
  type Listener,
  type ListenerEvents,
  type OwnConnection,
} from './connection.js';

type Command = (string | Buffer)[];

/** The parts of the `redis` package that are used here. */
interface Common {
  readonly isOpen: boolean;
  /** A cluster lacks it before version 6. */
  readonly isReady?: boolean;
  connect(): Promise<unknown>;
  destroy(): void;
  on(event: string, listener: (error: Error) => void): unknown;
}

interface Client extends Common {
  readonly options?: { database?: number; keyPrefix?: string | Buffer; socket?: object };
  duplicate(overrides: object): Client;
  sendCommand(command: Command, options: object): Promise<unknown>;
  subscribe(channels: string[], listener: (message: string, channel: string) => void): Promise<unknown>;
  unref(): void;
}

interface Master {
  readonly address: string;
  readonly client?: Client;
}

interface Cluster extends Common {
  readonly masters: Master[];
  readonly slots: ({ master: Master } | undefined)[];
  readonly _options?: { keyPrefix?: string | Buffer };
  readonly _slots?: { rediscover?(startWith: Client): Promise<unknown> };
  duplicate(overrides: object): Cluster;
  sendCommand(
    firstKey: string | Buffer,
    isReadonly: boolean,
    command: Command,
    options: object,
  ): Promise<unknown>;
  nodeClient(master: Master): Client | Promise<Client>;
}

const BULK_STRING = '$'.charCodeAt(0);
/** These override the client's own. Under `asap`, later commands pass earlier ones. */
const COMMAND_OPTIONS = { typeMapping: { [BULK_STRING]: Buffer }, asap: false };
/** A copy of a client would otherwise share the user's client-side cache, and clear it when it closes. */
const UNSHARED = { clientSideCache: undefined };

/** A pool or a Sentinel has neither `unref` nor `nodeClient`, and version 4 has no `withTypeMapping`. */
export function isNodeRedis(client: unknown): boolean {
  return (
    hasMethod(client, 'withTypeMapping') && (hasMethod(client, 'unref') || hasMethod(client, 'nodeClient'))
  );
}

/** A client or cluster of the `redis` package. */
export class NodeRedisConnection implements OwnConnection {
  readonly keyPrefix: string;
  readonly configuredDatabase: number;
  database: number;
  private readonly common: Common;
  private readonly client: Client | undefined;
  private readonly cluster: Cluster | undefined;
  private readonly prefix: string | Buffer;
  private wasOpen = false;
  private lookup: Promise<void> | undefined = undefined;

  /** @param connecting - Until it settles, a cluster refuses calls. */
  constructor(
    client: unknown,
    private connecting?: Promise<unknown>,
  ) {
    this.common = client as Common;
    this.cluster = hasMethod(client, 'nodeClient') ? (client as Cluster) : undefined;
    this.client = this.cluster === undefined ? (client as Client) : undefined;
    this.prefix = (this.client?.options ?? this.cluster?._options)?.keyPrefix ?? '';
    this.keyPrefix = String(this.prefix);
    this.database = this.configuredDatabase = this.client?.options?.database ?? 0;
    void connecting?.then(() => (this.connecting = undefined));
  }

  get isCluster(): boolean {
    return this.cluster !== undefined;
  }

  get state(): ConnectionState {
    if (!this.common.isOpen) return this.wasOpen ? 'ended' : 'down';
    this.wasOpen = true;
    return (this.common.isReady ?? this.cluster!.masters.length > 0) ? 'ready' : 'connecting';
  }

  /** The client does not show what was selected. Where `CLIENT INFO` is refused, its options have to do. */
  findDatabase(): Promise<void> {
    if (this.client === undefined) return Promise.resolve();
    return (this.lookup ??= this.client
      .sendCommand(['CLIENT', 'INFO'], COMMAND_OPTIONS)
      .then(
        (info) => void (this.database = Number(/ db=(\d+)/.exec(String(info))?.[1] ?? this.database)),
        (error: unknown) => (this.isRefusal(error) ? undefined : Promise.reject(error)),
      )
      .finally(() => (this.lookup = undefined)));
  }

  evaluate(
    command: 'eval' | 'evalsha',
    script: string,
    keys: string[],
    args: Argument[],
  ): Promise<unknown[]> {
    const whole: Command = [command, script, String(keys.length)];
    for (const key of keys) whole.push(this.prefixed(key));
    for (const arg of args) whole.push(typeof arg === 'number' ? String(arg) : arg);
    return this.send(whole, whole[3]) as Promise<unknown[]>;
  }

  unlink(key: string): Promise<unknown> {
    return this.send(['UNLINK', this.prefixed(key)], this.prefixed(key));
  }

  /** It rejects the commands that were unanswered when its connection closed. */
  watchResends(): () => boolean {
    return () => false;
  }

  /** The class of its errors cannot be imported, but only Redis starts a message with a word in capitals or, before 7, in this way. */
  isRefusal(error: unknown): boolean {
    return /^([A-Z]{3,} |@user_script)/.test(String((error as Error | undefined)?.message));
  }

  masters(): string[] {
    return this.cluster?.masters.map(({ address }) => address) ?? [ONLY_MASTER];
  }

  masterOf(slot: number): string | undefined {
    return this.cluster === undefined ? ONLY_MASTER : this.cluster.slots[slot]?.master.address;
  }

  /** There is no public way. If this one goes, the spare connection still finds the new master. */
  refreshMasters(): void {
    const { cluster } = this;
    const ready = cluster?.masters.find(({ client }) => client?.isReady)?.client;
    if (cluster === undefined || ready === undefined) return;
    // Version 5 connects to the masters that it finds even if it has been closed meanwhile, and never lets them go.
    const stayClosed = (): void => {
      if (!cluster.isOpen && cluster.masters.length > 0) destroy(cluster);
    };
    cluster._slots?.rediscover?.(ready).then(stayClosed, stayClosed);
  }

  openListener(master: string, { onMessage, onLost }: ListenerEvents): Listener {
    const { cluster } = this;
    let listener: Client | undefined;
    let isClosed = false;
    return {
      subscribe: async (channels) => {
        const node =
          this.client ??
          (await cluster!.nodeClient(cluster!.masters.find((each) => each.address === master)!));
        if (isClosed) return;
        listener = duplicate(node, { socket: { ...node.options?.socket, reconnectStrategy: false } });
        listener.on('error', onLost);
        await listener.connect();
        if (isClosed) return destroy(listener);
        await listener.subscribe(channels, (message, channel) => onMessage(channel, message));
      },
      ping: () => listener!.sendCommand(['PING'], {}),
      close: () => {
        isClosed = true;
        if (listener !== undefined) destroy(listener);
      },
    };
  }

  openSpare(): OwnConnection {
    const spare = this.cluster?.duplicate(UNSHARED) ?? duplicate(this.client!, { database: this.database });
    const unrefNodes = (): void =>
      (spare as Partial<Cluster>).masters?.forEach(({ client }) => client?.unref());
    // Its failures show as unanswered calls.
    spare.on('error', () => undefined);
    spare.on('node-connect', unrefNodes);
    return new NodeRedisConnection(
      spare,
      spare.connect().then(unrefNodes, () => undefined),
    );
  }

  close(): void {
    destroy(this.common);
    void this.connecting?.then(() => destroy(this.common));
  }

  private prefixed(key: string): string | Buffer {
    const { prefix } = this;
    return typeof prefix === 'string' ? prefix + key : Buffer.concat([prefix, Buffer.from(key)]);
  }

  private send(command: Command, firstKey: string | Buffer): Promise<unknown> {
    if (this.connecting !== undefined) return this.connecting.then(() => this.send(command, firstKey));
    return (
      this.client?.sendCommand(command, COMMAND_OPTIONS) ??
      this.cluster!.sendCommand(firstKey, false, command, COMMAND_OPTIONS)
    );
  }
}

/** The client has read its `url` into its other options, which the `url` would otherwise override. */
function duplicate(client: Client, overrides: object): Client {
  const copy = client.duplicate({ ...UNSHARED, url: undefined, pingInterval: undefined, ...overrides });
  copy.unref();
  return copy;
}

/** Version 5 goes on connecting if it is destroyed meanwhile, so this is called again afterwards. */
function destroy(client: Common): void {
  try {
    client.destroy();
  } catch {
    // Version 5 throws if it is closed already.
  }
}
