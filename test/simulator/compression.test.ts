import { gzipSync } from 'node:zlib';
import { faultOf, fixture, FIXTURE_KEYS, numbered, read, readIds } from './support';

const ONCE = numbered(FIXTURE_KEYS);

describe.each([
  // The last number is how far the checksum of the content is from the end.
  ['gzip', gzipSync(`${FIXTURE_KEYS.join('\n')}\n`), gzipSync('abcdefg\n'.repeat(50_000)), 8],
  ['xz', fixture('trace-keys.xz'), fixture('trace-long.xz'), 28],
  ['zstd', fixture('trace-keys.zst'), fixture('trace-long.zst'), 4],
])('%s', (codec, bytes, long, checksumAt) => {
  const DAMAGED = new RegExp(`^in, at or before offset \\d+: the ${codec} data is damaged or cut short`);

  test.each([1, 7, Infinity])('is read alone and concatenated, in chunks of %d', async (chunkBytes) => {
    expect(await readIds(bytes, { chunkBytes })).toEqual(ONCE);
    expect(await readIds(Buffer.concat([bytes, bytes]), { chunkBytes })).toEqual([...ONCE, ...ONCE]);
  });

  test('may expand to many blocks', async () => {
    expect(await read(Buffer.concat([long, long]))).toMatchObject({ requests: 100_000, distinctKeys: 1 });
  });

  test('is refused wherever it is cut short', async () => {
    const two = Buffer.concat([bytes, bytes]);
    for (let length = 6; length < two.length; length += length < bytes.length + 8 ? 1 : 9) {
      if (length !== bytes.length) expect(await faultOf(two.subarray(0, length))).toMatch(DAMAGED);
    }
  });

  test('is refused with a bad checksum', async () => {
    const changed = Buffer.from(bytes);
    changed[changed.length - checksumAt] ^= 1;
    expect(await faultOf(changed)).toMatch(DAMAGED);
  });

  test('is refused with other data after it', async () => {
    expect(await faultOf(Buffer.concat([bytes, Buffer.from('more keys\n')]))).toMatch(DAMAGED);
  });

  test('can be read after, and beside, a read that fails', async () => {
    const [fault, ids] = await Promise.all([faultOf(long, { format: 'lirs' }), readIds(bytes)]);
    expect(fault).toMatch(/^in, line 1: expected an integer/);
    expect(ids).toEqual(ONCE);
  });
});

test('gzip may end in zeros', async () => {
  expect(await readIds(Buffer.concat([gzipSync('a\nb\n'), Buffer.alloc(512)]))).toEqual([0, 1]);
});

test('xz streams may have zeros between them', async () => {
  const bytes = fixture('trace-keys.xz');
  expect(await readIds(Buffer.concat([bytes, Buffer.alloc(8), bytes]))).toEqual([...ONCE, ...ONCE]);
});

test('an xz fault is put in words', async () => {
  expect(await faultOf(fixture('trace-keys.xz').subarray(0, 50))).toMatch(/\(unexpected end of file\)$/);
});

test('zstd may start with a skippable frame', async () => {
  const skippable = Buffer.from('502a4d1802000000ffff', 'hex');
  expect(await readIds(Buffer.concat([skippable, fixture('trace-keys.zst')]))).toEqual(ONCE);
});

test('a zstd window that would exhaust memory is refused', async () => {
  expect(await faultOf(Buffer.from('28b52ffd00a0010000', 'hex'))).toMatch(/window is over 128 MiB/);
});
