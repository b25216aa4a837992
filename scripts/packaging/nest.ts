import assert from 'node:assert/strict';
import { join } from 'node:path';
import { check } from './check.js';
import { compileNestApp } from './nest-app.js';
import { createProject, versionOf, writeFiles, type Packed } from './projects.js';
import { ROOT, run } from './run.js';

const INTEGRATIONS = join(ROOT, 'test/integrations');

/** Tries the newest NestJS, which may be ahead of the one that the tests use. */
export async function checkNest({ scratch, tarball }: Packed): Promise<void> {
  const project = await createProject(scratch, 'nest', {
    dependencies: {
      '@nestjs/cache-manager': 'latest',
      '@nestjs/common': 'latest',
      '@nestjs/core': 'latest',
      '@nestjs/platform-express': 'latest',
      '@nestjs/schedule': 'latest',
      'cache-manager': versionOf(INTEGRATIONS, 'cache-manager'),
      keyv: versionOf(INTEGRATIONS, 'keyv'),
      warmlist: `file:${tarball}`,
    },
  });
  writeFiles(project, { 'nest-app.cjs': compileNestApp() });
  const programs = {
    'the store of CacheModule': 'nest.mjs',
    '@memoized among the decorators': 'nest-app.cjs',
  };
  for (const [title, file] of Object.entries(programs))
    await check(`${title} in NestJS ${versionOf(project, '@nestjs/core')}`, async () =>
      assert.equal(await run(project, process.execPath, file), 'passed'),
    );
}
