import { gzipSync } from 'node:zlib';
import { loadWarmlist } from '../builds.js';
import { shortKey } from '../keys.js';
import { bytesHeldBy } from '../measure.js';
import type { Suite } from '../suite.js';
import { times } from '../times.js';

const COPIES = 5000;
const user = (id: number): object => ({
  id,
  name: shortKey(id),
  score: id + 0.5,
  roles: [shortKey(id + 1)],
  active: true,
});

const SHAPES: Record<string, (id: number) => unknown> = {
  'a string of 1,000 characters': (id) => Buffer.from(String(id).padEnd(1000)).toString(),
  'a small object': user,
  '20 objects from JSON.parse': (id) => JSON.parse(JSON.stringify(times(20, (at) => user(id * 20 + at)))),
  '100 integers': (id) => times(100, (at) => id + at),
  '100 fractions': (id) => times(100, (at) => id + at + 0.5),
  'a Map of 50 strings': (id) => new Map(times(50, (at) => [at, shortKey(id * 50 + at)])),
  'a Set of 50 integers': (id) => new Set(times(50, (at) => id + at)),
  'an object with no prototype': (id) => Object.assign(Object.create(null), user(id)),
  'the output of gzipSync': (id) => gzipSync(shortKey(id)),
  'a Buffer of 4,096 bytes': () => Buffer.alloc(4096),
};

export const estimate: Suite = {
  title: 'estimateSize against the heap',
  unit: 'bytes per value',
  isExact: true,
  cases: () => Object.keys(SHAPES),
  contenders: () => ['estimateSize', 'measured'],
  measure: async (name, contender) => {
    const { estimateSize } = await loadWarmlist();
    if (contender === 'estimateSize') return estimateSize(SHAPES[name](COPIES));
    times(COPIES, SHAPES[name]);
    return (await bytesHeldBy(() => times(COPIES, SHAPES[name]))) / COPIES;
  },
};
