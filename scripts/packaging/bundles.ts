import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { bundle } from '../../bench/weigh/bundle.js';
import { check } from './check.js';
import { versionOf, type Packed } from './projects.js';
import { ROOT } from './run.js';

/** Text that only the other policies, memoize and the list have. */
const UNUSED = [/"s3fifo"/, /\w="lfu"/, /cannot be set beside cache/, /More entries than the capacity/];

function sizeOf(contents: Uint8Array): string {
  const kilobytes = ({ length }: Uint8Array): string => `${(length / 1000).toFixed(1)} kB`;
  return `${kilobytes(contents)} minified, ${kilobytes(gzipSync(contents, { level: 9 }))} gzipped`;
}

/** What an import of `LRUCache` costs in a bundle. */
export async function checkBundles({ consumer }: Packed): Promise<void> {
  for (const specifier of ['warmlist', 'warmlist/compat']) {
    await check(`LRUCache from ${specifier} bundles no other policy`, async () => {
      const contents = await bundle(consumer, specifier, 'LRUCache');
      const code = new TextDecoder().decode(contents);
      assert.deepEqual(
        UNUSED.filter((text) => text.test(code)),
        [],
      );
      return sizeOf(contents);
    });
  }
  const size = sizeOf(await bundle(ROOT, 'lru-cache', 'LRUCache'));
  console.log(`      LRUCache from lru-cache ${versionOf(ROOT, 'lru-cache')}: ${size}`);
}
