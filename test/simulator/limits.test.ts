import { readTrace } from 'warmlist/simulator';
import { faultOf, read } from './support';

// The real counts take gigabytes to reach. The line limit is the real one.
jest.mock('../../src/simulator/limits', () => ({
  ...jest.requireActual('../../src/simulator/limits'),
  MAX_REQUESTS: 1000,
  MAX_DISTINCT_KEYS: 100,
  MAX_KEY_BYTES: 2 ** 21,
}));

const LINE = 2 ** 20;
const keys = (count: number, width = 1) =>
  Array.from({ length: count }, (_, at) => `${'k'.repeat(width)}${at}\n`).join('');

test('input at each limit is read', async () => {
  expect((await read('a\n'.repeat(1000))).requests).toBe(1000);
  expect((await read(keys(100))).distinctKeys).toBe(100);
  expect((await read(`${'a'.repeat(LINE)}\r\nb`, { chunkBytes: 2 ** 16 })).requests).toBe(2);
});

test.each([
  ['requests', 'a\n'.repeat(1001), 'in, line 1001: more than 1000 requests, which is the limit'],
  ['distinct keys', keys(101), 'in, line 101: more than 100 distinct keys, which is the limit'],
  ['key bytes', keys(3, LINE - 1), 'in, line 3: the distinct keys take more than 2097152 bytes'],
  [
    'line length',
    `a\n${'a'.repeat(LINE + 1)}\n`,
    'in, line 2: longer than 1048576 bytes, which is the limit',
  ],
  [
    'a run of blocks',
    `1 ${'9'.repeat(400)} 0 0\n`,
    'in, line 1: more than 100 distinct keys, which is the limit',
  ],
])('one past the limit on %s is refused', async (_, content, message) => {
  expect(await faultOf(content)).toBe(message);
});

test.each([
  ['lines', 'a\n', 'x', 2],
  ['jsonl', '"a"\n', '[', 2],
  ['csv', 'key,n\na,1\n', 'x', 3],
  ['csv', 'key,n\na,1\n', ',', 3],
  ['csv', 'key,n\na,1\n"', '\n', 3],
])('an endless row of %s is refused early (%#)', async (format: any, head, filler, line) => {
  let given = 0;
  async function* endless() {
    yield head;
    for (; ; given += 2 ** 16) yield filler.repeat(2 ** 16);
  }
  await expect(readTrace(endless(), { format })).rejects.toThrow(`line ${line}: longer than`);
  expect(given).toBeLessThan(2 * LINE);
});
