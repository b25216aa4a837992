import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { LRUCache } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';
import { blocksOf, filled, rewrite, useFolder } from './support.js';

const place = useFolder();
const cacheOf = (count) => filled(new LRUCache({ max: 5000 }), count);

async function savedBytes(count) {
  await saveCache(cacheOf(count), place.file);
  return readFileSync(place.file);
}

async function expectRefusal(bytes: Buffer | undefined, cause: RegExp) {
  if (bytes !== undefined) writeFileSync(place.file, bytes);
  const cache = new LRUCache({ max: 5000 }).set('kept', 1);
  const { message } = await loadCache(cache, place.file).catch((error) => error);
  expect(message).toContain(`Cannot load ${place.file}: `);
  expect(message).toMatch(cause);
  expect([...cache]).toEqual([['kept', 1]]);
  checkAtRest(cache);
}

test('a missing file or folder is a cold start', async () => {
  for (const file of [place.file, join(place.folder, 'none/a.cache')])
    expect(await loadCache(cacheOf(0), file)).toEqual({ loaded: 0, skipped: 0 });
});

test('an empty cache, by URL', async () => {
  const url = pathToFileURL(place.file);
  expect(await saveCache(cacheOf(0), url)).toEqual({ saved: 0, skipped: 0 });
  expect(await loadCache(cacheOf(0), url)).toEqual({ loaded: 0, skipped: 0 });
});

test.each([saveCache, loadCache])('%p names a wrong argument', async (call: any) => {
  await expect(call(new Map(), place.file)).rejects.toThrow(/subject must be a warmlist cache/);
  for (const file of [undefined, '', 3])
    await expect(call(cacheOf(0), file)).rejects.toThrow(/file must be a path/);
  await expect(call(cacheOf(0), place.folder)).rejects.toThrow(`${place.folder}: it is not a file`);
  expect(readdirSync(place.folder)).toEqual([]);
});

test('a save into a missing folder names the file, and has the code', async () => {
  const file = join(place.folder, 'none/a\x1b.cache');
  await expect(saveCache(cacheOf(1), file)).rejects.toMatchObject({
    code: 'ENOENT',
    message: expect.stringContaining(`Cannot save ${place.folder}/none/a\\u001b.cache: `),
  });
});

test('only its owner can read the file, whatever stood there', async () => {
  writeFileSync(place.file, '');
  chmodSync(place.file, 0o666);
  await savedBytes(1);
  expect([statSync(place.file).mode & 0o777, readdirSync(place.folder)]).toEqual([0o600, ['a.cache']]);
});

test.each([true, false])('a link stays a link (its file is there: %p)', async (isThere) => {
  const link = join(place.folder, 'link');
  if (isThere) await savedBytes(1);
  symlinkSync('a.cache', link);
  await saveCache(cacheOf(2), link);
  expect([lstatSync(link).isSymbolicLink(), (await loadCache(cacheOf(0), place.file)).loaded]).toEqual([
    true,
    2,
  ]);
});

test('of two saves to one path, the later one stays', async () => {
  await Promise.all([saveCache(cacheOf(5000), place.file), saveCache(cacheOf(1), place.file)]);
  expect(await loadCache(cacheOf(0), place.file)).toEqual({ loaded: 1, skipped: 0 });
});

test('a save removes the old drafts of its file, and nothing else', async () => {
  const [old, fresh] = ['0', '1'].map((digit) => `a.cache.${digit.repeat(16)}.tmp`);
  const others = ['a.cache.mine.tmp', `b${old.slice(1)}`];
  for (const name of [old, fresh, ...others]) writeFileSync(join(place.folder, name), '');
  for (const name of [old, ...others]) utimesSync(join(place.folder, name), 0, 0);
  await savedBytes(1);
  expect(readdirSync(place.folder).sort()).toEqual(['a.cache', fresh, ...others]);
});

describe('a file is refused, and changes nothing,', () => {
  test('if it is cut anywhere', async () => {
    const small = await savedBytes(2);
    for (const length of range(small.length)) await expectRefusal(small.subarray(0, length), /cut short/);
    const large = await savedBytes(4000);
    for (const { end } of blocksOf(large).slice(0, -1))
      await expectRefusal(large.subarray(0, end), /cut short/);
  });

  test('if any byte is changed', async () => {
    const bytes = await savedBytes(2);
    for (const at of range(bytes.length)) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 1 << (at % 8);
      await expectRefusal(changed, at < 24 ? /not made by saveCache/ : /damaged/);
    }
  });

  test('if a late block is changed or dropped, or something follows', async () => {
    const bytes = await savedBytes(4000);
    const [before, block] = blocksOf(bytes).slice(-4);
    await expectRefusal(Buffer.from(bytes).fill(0, block.end - 40, block.end - 33), /damaged/);
    await expectRefusal(Buffer.concat([bytes.subarray(0, before.end), bytes.subarray(block.end)]), /damaged/);
    for (const more of [Buffer.from('\n'), bytes])
      await expectRefusal(Buffer.concat([bytes, more]), /damaged/);
  });

  test('if it is of another kind', async () => {
    const json = Buffer.from(JSON.stringify(cacheOf(3).snapshot()));
    const trace = readFileSync(join(__dirname, '../fixtures/trace-v2.bin'));
    for (const bytes of [json, Buffer.from('{}'), trace, gzipSync(await savedBytes(3))])
      await expectRefusal(bytes, /not made by saveCache/);
  });

  test('if it is from a newer release', async () => {
    const bytes = await savedBytes(2);
    bytes.writeInt32LE(2, 24);
    bytes.writeInt32LE(~2, 28);
    await expectRefusal(bytes, /newer release of warmlist \(format 2, and this one reads up to 1\)/);
  });

  test('if a newer Node has written a block that this one cannot read', async () => {
    const last = blocksOf(await savedBytes(4000)).length - 3;
    rewrite(place.file, (payload, kind) =>
      kind === 4 ? Buffer.from(JSON.stringify({ ...JSON.parse(String(payload)), v8: '100.0' })) : payload,
    );
    expect(await loadCache(cacheOf(0), place.file)).toEqual({ loaded: 4000, skipped: 0 });
    // The second byte is the version of V8's format.
    rewrite(place.file, (payload, _, at) => (at === last ? payload.fill(99, 1, 2) : payload));
    await expectRefusal(undefined, /newer Node \(V8 100\.0\)/);
  });
});
