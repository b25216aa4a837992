import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { HOST, type RedisServer } from './servers.js';

/** Stands between clients and Redis, to lose or hold back what passes. */
export async function startProxy(target: number) {
  const pairs = new Set<{ near: Socket; far: Socket; isSubscriber: boolean; isMute: boolean }>();
  let trap:
    { text: string; skip: number; meanwhile(): unknown; end(done: Promise<unknown>): void } | undefined;
  const proxy = {
    port: 0,
    /** Where new connections go. */
    target,
    sent: '',
    /** Open connections carry nothing more, and do not close. */
    silence: (which: 'subscriber' | 'all') =>
      pairs.forEach((pair) => (pair.isMute ||= which === 'all' || pair.isSubscriber)),
    holdReplies: () => pairs.forEach(({ far, isSubscriber }) => isSubscriber || far.pause()),
    releaseReplies: () => pairs.forEach(({ far }) => far.resume()),
    /**
     * Passes on the next request that has `text` in it, after `skip` others, and loses its reply. Once Redis has run it
     * and `meanwhile` has ended, it closes that connection and resolves.
     */
    loseReply: (text: string, meanwhile: () => unknown = () => undefined, skip = 0) =>
      new Promise((end) => (trap = { text, skip, meanwhile, end })),
    disarm: () => void (trap = undefined),
    close: () => {
      server.close();
      for (const { near, far } of pairs) for (const socket of [near, far]) socket.destroy();
    },
  };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: proxy.target, host: HOST, noDelay: true });
    const pair = { near, far, isSubscriber: false, isMute: false };
    let isTrapped = false;
    pairs.add(pair);
    near.on('data', (bytes) => {
      pair.isSubscriber ||= bytes.includes('subscribe');
      proxy.sent += bytes;
      if (pair.isMute) return;
      far.write(bytes);
      if (trap === undefined || !bytes.includes(trap.text) || trap.skip-- > 0) return;
      const { meanwhile, end } = trap;
      proxy.disarm();
      pair.isMute = isTrapped = true;
      // Redis runs what it has read before it closes its side.
      const hasRun = new Promise((resolve) => far.end().once('close', resolve));
      end(hasRun.then(meanwhile).finally(() => near.destroy()));
    });
    far.on('data', (bytes) => pair.isMute || near.write(bytes));
    near.on('error', () => undefined).on('close', () => far.destroy());
    far.on('error', () => undefined).on('close', () => isTrapped || near.destroy());
  }).listen(0, HOST);
  await once(server, 'listening');
  proxy.port = (server.address() as AddressInfo).port;
  return proxy;
}

/** Has a Cluster node send its clients to a proxy. */
export async function startProxyOf(node: RedisServer) {
  const proxy = await startProxy(node.port);
  await node.command('CONFIG', 'SET', 'cluster-announce-port', proxy.port);
  return proxy;
}
