// One process of a fleet. It runs the function bodies that its parent sends.
const { TieredCache } = require('warmlist/redis');
const CLIENTS = require('./clients.cjs');

const { clientName, options, ...where } = JSON.parse(process.argv[2]);
const redis = CLIENTS[clientName].open(where);
const cache = new TieredCache({ redis, onError: () => {}, ...options });
const state = { closeClient: () => CLIENTS[clientName].close(redis) };
const AsyncFunction = (async () => {}).constructor;

process.on('disconnect', () => process.exit());
process.on('message', (body) => {
  new AsyncFunction('cache', 'state', 'redis', body)(cache, state, redis).then(
    (value) => process.send({ value }),
    (error) => process.send({ error: error.stack }),
  );
});
