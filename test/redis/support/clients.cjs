// Makes a client of each supported package, for the tests and for their child processes.
const HOST = '127.0.0.1';

function ioredis(name) {
  return {
    open({ port, isCluster }, options = {}) {
      const { default: Redis, Cluster } = require(name);
      const client = isCluster
        ? new Cluster([{ host: HOST, port }], {
            ...options,
            redisOptions: { disconnectTimeout: 0, ...options.redisOptions },
          })
        : new Redis({ host: HOST, port, disconnectTimeout: 0, ...options });
      return client.on('error', () => undefined);
    },
    close: (client) => client.disconnect(),
  };
}

function nodeRedis(name) {
  const connecting = new WeakMap();
  return {
    open({ port, isCluster }, { port: otherPort, ...options } = {}) {
      const { createClient, createCluster } = require(name);
      const url = `redis://${HOST}:${otherPort ?? port}`;
      const client = isCluster
        ? createCluster({ rootNodes: [{ url }], ...options })
        : createClient({ url, ...options });
      client.on('error', () => undefined);
      connecting.set(
        client,
        client.connect().catch(() => undefined),
      );
      return client;
    },
    close(client) {
      const destroy = () => {
        try {
          client.destroy();
        } catch {
          // It is closed already.
        }
      };
      destroy();
      void connecting.get(client).then(destroy);
    },
  };
}

/** By the name under which each package is installed. */
module.exports = {
  ioredis: ioredis('ioredis'),
  ioredis50: ioredis('ioredis50'),
  ioredis6: ioredis('ioredis6'),
  iovalkey: ioredis('iovalkey'),
  redis: nodeRedis('redis'),
  redis5: nodeRedis('redis5'),
};
