export type Argument = string | number | Buffer;

/** `ended` is a client that its owner has closed, and `down` one that has lost its connection. */
export type ConnectionState = 'connecting' | 'ready' | 'down' | 'ended';

/** The name of the one master of a Redis that is no Cluster. */
export const ONLY_MASTER = '';

/** All that the cache needs of a Redis client. Each package has an adapter, and nothing is imported from any. */
export interface Connection {
  readonly isCluster: boolean;
  readonly state: ConnectionState;
  /** What the client puts in front of every key, as text. */
  readonly keyPrefix: string;
  /** The database in the client's options. */
  readonly configuredDatabase: number;
  /** The database that its commands go to, which differs after a `SELECT`. */
  readonly database: number;
  /** Brings `database` up to date, where only Redis can tell. */
  findDatabase(): Promise<void>;
  /** Runs a script. Strings in the reply are Buffers. */
  evaluate(command: 'eval' | 'evalsha', script: string, keys: string[], args: Argument[]): Promise<unknown[]>;
  unlink(key: string): Promise<unknown>;
  /** Returns a function that tells whether the client may have sent a command twice since now, as some do on reconnecting. */
  watchResends(): () => boolean;
  /** Whether Redis itself said no, as opposed to not answering. */
  isRefusal(error: unknown): boolean;
  /** The addresses of the masters. */
  masters(): string[];
  masterOf(slot: number): string | undefined;
  /** Has a Cluster's client look for new masters, which it does not do while the old one is only silent. */
  refreshMasters(): void;
  openListener(master: string, events: ListenerEvents): Listener;
  /** Another client with the same address, credentials and database. */
  openSpare(): OwnConnection;
}

/** A client that the cache has made. It does not keep the process alive. */
export interface OwnConnection extends Connection {
  close(): void;
}

export interface ListenerEvents {
  onMessage(channel: string, message: string): void;
  onLost(error: Error): void;
}

/** A connection for messages. It never reconnects, which would hide a gap, and does not keep the process alive. */
export interface Listener {
  subscribe(channels: string[]): Promise<unknown>;
  ping(): Promise<unknown>;
  close(): void;
}
