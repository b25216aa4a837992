import { runScript } from '../support/processes.js';

test('string keys of 2,000 to 30,000 characters leave no more in array buffers than the live keys warrant', () => {
  const script = `
    const buffers = async () => (await collect(), process.memoryUsage().arrayBuffers);
    const before = await buffers();
    const cache = new warmlist.LRUCache({ max: 2000 });
    // Four keys in a row have one length, so that the index confuses them and has to learn.
    for (let id = 0; id < 28_000; id++) cache.set(String(id).padStart(2000 + id - (id % 4), 'x'), id);
    console.log(JSON.stringify([(await buffers()) - before, cache.size]));`;
  const [bytes, size] = JSON.parse(runScript(script));
  expect(size).toBe(2000);
  expect(bytes).toBeLessThan(1e6);
});
