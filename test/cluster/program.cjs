// A primary and its workers. Each runs the code that a test sends, as a message of the application's own.
const cluster = require('node:cluster');
const { once } = require('node:events');
const fs = require('node:fs');
const warmlist = require('warmlist');
const api = require('warmlist/cluster');

Object.assign(globalThis, warmlist, api, { cluster, fs, once, seen: [] });

/** Fills a cache with the keys, and shares it. */
globalThis.share = (keys, options) => {
  globalThis.cache = new warmlist.LRUCache({ max: 100_000, tags: (_, key) => [`tag ${key}`] });
  globalThis.everywhere = api.shareInvalidations(cache, { name: 'users', ...options });
  for (const key of keys) cache.set(key, 'old');
};

/** Holds the event loop until the file is there. */
globalThis.blockUntil = (file) => {
  const end = Date.now() + 50_000;
  while (!fs.existsSync(file) && Date.now() < end)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
};

const AsyncFunction = (async () => {}).constructor;

process.on('message', async (message) => {
  if (message?.code === undefined) return void seen.push(message);
  const { code, at, id } = message;
  if (cluster.isPrimary && at !== 0) return void cluster.workers[at].send(message);
  try {
    process.send({ id, result: await new AsyncFunction('require', code)(require) });
  } catch ({ name, message }) {
    process.send({ id, error: { name, message } });
  }
});

if (cluster.isPrimary) {
  cluster.on('message', (_, message) =>
    message?.id === undefined ? seen.push(message) : process.send(message),
  );
  process.on('disconnect', () => cluster.disconnect());
} else {
  process.send({ id: `ready ${cluster.worker.id}` });
}
