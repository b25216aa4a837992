import assert from 'node:assert/strict';
import { check } from './check.js';
import { createProject, versionOf, type Packed } from './projects.js';
import { ROOT, run } from './run.js';

/** NestJS is too large for a development dependency, so the real thing is tried here. */
export async function checkNest({ scratch, tarball }: Packed): Promise<void> {
  const project = await createProject(scratch, 'nest', {
    dependencies: {
      '@nestjs/cache-manager': 'latest',
      '@nestjs/common': 'latest',
      '@nestjs/core': 'latest',
      'cache-manager': versionOf(ROOT, 'cache-manager'),
      keyv: versionOf(ROOT, 'keyv'),
      warmlist: `file:${tarball}`,
    },
  });
  await check(`the store of CacheModule in NestJS ${versionOf(project, '@nestjs/core')}`, async () =>
    assert.equal(await run(project, process.execPath, 'nest.mjs'), 'passed'),
  );
}
