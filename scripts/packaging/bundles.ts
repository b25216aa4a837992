import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { check } from './check.js';
import { versionOf, type Packed } from './projects.js';
import { ROOT } from './run.js';

interface Bundle {
  size: string;
  /** The files that left code in it. */
  files: string[];
}

async function bundleLruCache(project: string, specifier: string): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export { LRUCache } from '${specifier}';`, resolveDir: project },
    absWorkingDir: project,
    platform: 'browser',
    format: 'esm',
    target: 'es2022',
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  const { contents } = outputFiles[0];
  const kilobytes = ({ length }: Uint8Array): string => `${(length / 1000).toFixed(1)} kB`;
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  return {
    size: `${kilobytes(contents)} minified, ${kilobytes(gzipSync(contents, { level: 9 }))} gzipped`,
    files: inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file),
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
