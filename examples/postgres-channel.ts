// A channel for `shareInvalidations` over Postgres's LISTEN and NOTIFY. Copy it into your project.
import { Client, type Pool } from 'pg';
import type { InvalidationChannel } from 'warmlist/cluster';

const TOPIC = 'warmlist';

/**
 * Publishes through the pool, and listens on a connection of its own. Resolves once it listens. One channel serves any
 * number of caches.
 * @param checkMs - How often that connection is tested, how long it has to answer, and the pause between attempts to replace it.
 */
export async function postgresChannel(
  pool: Pool,
  checkMs = 2000,
): Promise<InvalidationChannel & { close(): Promise<void> }> {
  const subscribers = new Set<{ onMessage(message: string): void; onLost(): void }>();
  const tellOfLoss = (): void => subscribers.forEach(({ onLost }) => onLost());
  let isClosed = false;
  let wake = (): void => undefined;

  function pause(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, checkMs);
      wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  async function listen(): Promise<Client> {
    const limits = { connectionTimeoutMillis: checkMs, query_timeout: checkMs };
    // The pool hides its password from a spread.
    const client = new Client({ ...pool.options, password: pool.options.password, ...limits });
    client.on('error', () => wake());
    client.on('notification', ({ payload = '' }) =>
      subscribers.forEach(({ onMessage }) => onMessage(payload)),
    );
    try {
      await client.connect();
      await client.query(`LISTEN ${TOPIC}`);
      return client;
    } catch (error) {
      hangUp(client);
      throw error;
    }
  }

  async function keepListening(client: Client | undefined): Promise<void> {
    while (!isClosed) {
      try {
        client ??= await listen().finally(tellOfLoss);
        // A connection can die without a word. Only a question shows that.
        await client.query('SELECT 1');
      } catch (error) {
        console.error('Invalidations are not arriving from Postgres:', error);
        const wasListening = client !== undefined;
        hangUp(client);
        client = undefined;
        tellOfLoss();
        if (wasListening) continue;
      }
      if (!isClosed) await pause();
    }
    hangUp(client);
  }

  const listening = keepListening(await listen());
  return {
    // Postgres takes a payload of under 8,000 bytes.
    maxBytes: 7999,
    publish: (message) => pool.query('SELECT pg_notify($1, $2)', [TOPIC, message]),
    subscribe(onMessage, onLost) {
      const subscriber = { onMessage, onLost };
      subscribers.add(subscriber);
      return () => subscribers.delete(subscriber);
    },
    close() {
      isClosed = true;
      wake();
      return listening;
    },
  };
}

/** `end` alone would wait for a server that may never answer. */
function hangUp(client: Client | undefined): void {
  void client?.end();
  client?.connection.stream.destroy();
}
