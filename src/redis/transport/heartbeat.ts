import type { Connection, Listener } from '../clients/connection.js';
import { masterOfKey, SLOTS } from '../clients/slots.js';
import { markerName } from '../format/names.js';
import { HEARTBEAT } from '../scripts/health.js';
import type { CircuitBreaker } from './circuit-breaker.js';
import type { Echoes } from './echoes.js';
import type { Route } from './route.js';
import { within } from './run-script.js';

/** Enough to find a marker for a master that has a single slot. */
const MOST_MARKER_NUMBERS = SLOTS * 16;

/** Both connections answer, but a message sent on one does not reach the other. */
export class NoEchoError extends Error {
  constructor() {
    super('a message sent with the commands did not come back, as when one connection is on a former master');
  }
}

/**
 * Proves that invalidations arrive. A ping would not, since a former master answers it too. So once every
 * `timeout`, each master is sent a script the way that writes go, which has to be allowed to write, and whose
 * message has to come back. Each connection for messages also gets a PING. On a failure, the cache drops its
 * memory and connects again.
 *
 * - When a Cluster promotes a replica, the client is made to refresh its slots, and the cache listens to the
 *   new master.
 * - When an endpoint is pointed at a new master and the old one is demoted, reads from the old one stop, even
 *   if the client stays there. A spare connection reaches the new one.
 * - Under Sentinel, the cache's own connections hear the switch from the Sentinels. A spare then stands in for
 *   a client that has no `failoverDetector`, and so stays on the old master for ten seconds.
 */
export class Heartbeat {
  private readonly markers = new Map<string | undefined, string>();

  constructor(
    private readonly route: Route,
    private readonly breaker: CircuitBreaker,
    private readonly echoes: Echoes,
    private readonly timeoutMs: number,
  ) {}

  /** Resolves to what the masters' markers hold, which changes when one has lost its keys. */
  async beat(listeners: Listener[]): Promise<string> {
    const { connection } = this.route;
    const markers = [...this.breaker.masters()].map((master) => this.markerOn(connection, master));
    const echoes = markers.map(() => this.echoes.expect());
    const sent = Promise.all(
      echoes.map(({ channel, token }, at) =>
        this.route.checkHealth(connection, HEARTBEAT, [markers[at]], [0, channel, token]),
      ),
    );
    const pinged = Promise.all(listeners.map((listener) => listener.ping()));
    const [sending, pinging] = [stateOf(sent), stateOf(pinged)];
    try {
      const [replies] = await within(
        this.timeoutMs,
        Promise.all([sent, pinged, ...echoes.map(({ heard }) => heard)]),
      );
      return replies.map(([, , held]) => String(held)).join();
    } catch (error) {
      const isPinged = pinging() === 'fulfilled';
      if (sending() === 'fulfilled') throw isPinged ? new NoEchoError() : error;
      const isFaultOfCommands = sending() === 'rejected' || isPinged;
      if (isFaultOfCommands && this.route.isOutage(error) && !this.route.hasEnded()) this.breaker.trip(error);
      throw error;
    } finally {
      for (const echo of echoes) echo.forget();
    }
  }

  /** The first marker whose slot is on a master. */
  private markerOn(connection: Connection, master: string | undefined): string {
    const isOnIt = (name: string): boolean => masterOfKey(connection, name) === master;
    const known = this.markers.get(master);
    if (known !== undefined && isOnIt(known)) return known;
    let number = 0;
    while (number < MOST_MARKER_NUMBERS && !isOnIt(markerName(number))) number++;
    this.markers.set(master, markerName(number));
    return markerName(number);
  }
}

type PromiseState = 'pending' | 'fulfilled' | 'rejected';

/** A function that tells what has become of a promise by now. */
function stateOf(promise: Promise<unknown>): () => PromiseState {
  let state: PromiseState = 'pending';
  promise.then(
    () => (state = 'fulfilled'),
    () => (state = 'rejected'),
  );
  return () => state;
}
