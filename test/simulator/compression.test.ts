import { gzipSync } from 'node:zlib';
import { readTrace } from 'warmlist/simulator';
import { faultOf, fixture, FIXTURE_KEYS, idsOf, numbered, read, readIds } from './support';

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

  test.each([1, 3, 512, 300_000])('is read on after %d zero bytes', async (zeros) => {
    const padded = Buffer.concat([bytes, Buffer.alloc(zeros)]);
    for (const chunkBytes of [bytes.length - 1, bytes.length, bytes.length + 1, padded.length, Infinity]) {
      const ids = await readIds(Buffer.concat([padded, bytes, padded]), { chunkBytes });
      expect(ids).toEqual([...ONCE, ...ONCE, ...ONCE]);
    }
  });

  test('is read on after zeros wherever a chunk ends', async () => {
    const all = Buffer.concat([long, Buffer.alloc(5), bytes]);
    for (let chunkBytes = long.length - 10; chunkBytes < long.length + 15; chunkBytes++)
      expect((await read(all, { chunkBytes })).requests).toBe(50_300);
  });

  test.each([1, bytes.length, Infinity])(
    'is refused with other data after zeros (%#)',
    async (chunkBytes) => {
      for (const rest of ['\0x', '\0\0\0\0more keys\nand more keys\n', '\0\x1f'])
        expect(await faultOf(Buffer.concat([bytes, Buffer.from(rest)]), { chunkBytes })).toMatch(DAMAGED);
    },
  );

  test('is read while another stream stalls', async () => {
    let resume: () => void;
    let onStall: () => void;
    const hasStalled = new Promise<void>((resolve) => (onStall = resolve));
    async function* stalling() {
      yield bytes.subarray(0, 60);
      onStall();
      await new Promise<void>((resolve) => (resume = resolve));
      yield bytes.subarray(60);
    }
    const stalled = readTrace(stalling());
    await hasStalled;
    const others = await Promise.all([read(long, { chunkBytes: 9 }), read(bytes, { chunkBytes: 9 })]);
    expect(others.map(({ requests }) => requests)).toEqual([50_000, 300]);
    resume();
    expect(idsOf(await stalled)).toEqual(ONCE);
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

test('zstd may start with a skippable frame of any number', async () => {
  for (const digit of '0123456789abcdef') {
    const skippable = Buffer.from(`5${digit}2a4d1800000000`, 'hex');
    expect(await readIds(Buffer.concat([skippable, skippable, fixture('trace-keys.zst')]))).toEqual(ONCE);
  }
});

test('zstd may be many times as long as its window', async () => {
  const keys = Array.from({ length: 200 }, () => FIXTURE_KEYS).flat();
  expect(await readIds(fixture('trace-small-window.zst'))).toEqual(numbered(keys));
});

test('zstd may have a block for each byte, and the largest window', async () => {
  const frame = `28b52ffd0088${'0a0000610a00000a'.repeat(10_000)}010000`;
  expect(await read(Buffer.from(frame, 'hex'))).toMatchObject({ requests: 10_000, distinctKeys: 1 });
});

test('a zstd window that would exhaust memory is refused', async () => {
  expect(await faultOf(Buffer.from('28b52ffd00a0010000', 'hex'))).toMatch(/window is over 128 MiB/);
});
