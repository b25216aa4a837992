// One process of a fleet. It runs the function bodies that its parent sends.
const { Cluster, Redis } = require('ioredis');
const { TieredCache } = require('warmlist/redis');

const { port, isCluster, options } = JSON.parse(process.argv[2]);
const address = { host: '127.0.0.1', port };
const redis = (isCluster ? new Cluster([address]) : new Redis(address)).on('error', () => {});
const cache = new TieredCache({ redis, onError: () => {}, ...options });
const state = {};
const AsyncFunction = (async () => {}).constructor;

process.on('disconnect', () => process.exit());
process.on('message', (body) => {
  new AsyncFunction('cache', 'state', 'redis', body)(cache, state, redis).then(
    (value) => process.send({ value }),
    (error) => process.send({ error: error.stack }),
  );
});
