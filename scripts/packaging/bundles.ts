import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from '../../bench/weigh/bundle.js';
import { check } from './check.js';
import { versionOf, type Packed } from './projects.js';
import { ROOT } from './run.js';

async function bundleLruCache(
  project: string,
  specifier: string,
): Promise<{ size: string; files: string[] }> {
  const { contents, files } = await bundle(project, specifier, 'LRUCache');
  const kilobytes = ({ length }: Uint8Array): string => `${(length / 1000).toFixed(1)} kB`;
  return {
    size: `${kilobytes(contents)} minified, ${kilobytes(gzipSync(contents, { level: 9 }))} gzipped`,
    files,
  };
}

/** What an import of `LRUCache` costs in a bundle. */
export async function checkBundles({ consumer }: Packed): Promise<void> {
  for (const specifier of ['warmlist', 'warmlist/compat']) {
    await check(`LRUCache from ${specifier} bundles no other policy`, async () => {
      const { size, files } = await bundleLruCache(consumer, specifier);
      const policies = files.filter((file) => file.includes('/cache/policy/')).map((file) => basename(file));
      assert.deepEqual(
        policies.filter((file) => file !== 'policy.js'),
        specifier === 'warmlist' ? ['lru.js'] : [],
      );
      assert.deepEqual(
        files.filter((file) => /\/(memoize|redis|simulator)\//.test(file)),
        [],
      );
      return size;
    });
  }
  const { size } = await bundleLruCache(ROOT, 'lru-cache');
  console.log(`      LRUCache from lru-cache ${versionOf(ROOT, 'lru-cache')}: ${size}`);
}
