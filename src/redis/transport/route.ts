import type { Argument, Connection, OwnConnection } from '../clients/connection.js';
import type { Names } from '../format/names.js';
import { Role } from '../scripts/health.js';
import type { Script } from '../scripts/lua.js';
import { runScript } from './run-script.js';

/** Refusals that are about the server or the slot, and that every other call would meet as well. */
const OUTAGES = /\b(READONLY|NOREPLICAS|MASTERDOWN|LOADING|BUSY|CLUSTERDOWN|TRYAGAIN)\b/;

/**
 * Which connection carries the commands, and which channels carry the messages. It is the user's client, unless that
 * is mute or is left on a former master. It is not ours to reconnect, so a spare then stands in.
 */
export class Route {
  private spare: OwnConnection | undefined = undefined;
  private role: 'master' | 'replica' | undefined = undefined;
  private known: { database: number; channels: string } | undefined = undefined;

  constructor(
    readonly client: Connection,
    private readonly names: Names,
  ) {}

  get connection(): Connection {
    return this.spare ?? this.client;
  }

  get isOnReplica(): boolean {
    return this.role === 'replica';
  }

  /**
   * The channels, with a space between them. There are two after a `SELECT`, since 1.0.0 names its channel after the
   * database in the client's options.
   */
  get channels(): string {
    const { database, configuredDatabase, keyPrefix } = this.client;
    if (this.known?.database !== database) {
      const channels = [...new Set([database, configuredDatabase])].map((db) =>
        this.names.channel(db, keyPrefix),
      );
      this.known = { database, channels: channels.join(' ') };
    }
    return this.known.channels;
  }

  /**
   * Runs a probe or a heartbeat. A cache that was pointed at a replica may read from it. One that has known a master must
   * leave it when it becomes a replica, or its writes would never work again.
   */
  async checkHealth(
    connection: Connection,
    script: Script,
    keys: string[],
    args: Argument[],
  ): Promise<unknown[]> {
    const reply = await runScript(connection, script, keys, args);
    const role = Number(reply[1]) === Role.Replica ? 'replica' : 'master';
    if (role === 'replica' && this.role === 'master') throw new Error('the master has become a replica');
    this.role = role;
    if (Number(reply[1]) === Role.UncheckedMaster)
      await connection.unlink(`${keys[0]}:absent`).catch((error: unknown) => {
        if (this.isOutage(error)) throw error;
      });
    return reply;
  }

  /** Whether a call's failure means that further calls are in vain for now. */
  isOutage(error: unknown): boolean {
    const isExpected = this.isOnReplica && /\bREADONLY\b(?!.*MASTERDOWN)/.test(String(error));
    return !isExpected && (!this.client.isRefusal(error) || OUTAGES.test((error as Error).message));
  }

  /** Takes the client, or a spare, which is then this route's to close. */
  use(connection: Connection): void {
    if (connection === this.connection) return;
    this.spare?.close();
    this.spare = connection === this.client ? undefined : (connection as OwnConnection);
  }

  /** Whether the user has closed the client. A spare does not outlive it. */
  hasEnded(): boolean {
    if (this.client.state !== 'ended') return false;
    this.use(this.client);
    return true;
  }
}
