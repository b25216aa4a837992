import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const COMMITS = { '1.0.0': '401ca66', '1.1.0': '453758a' };
export const RELEASES = Object.keys(COMMITS);
const ROOT = join(__dirname, '../../..');

/** A shallow clone or a source archive lacks it. */
export const hasReleasedSource =
  spawnSync('git', ['cat-file', '-e', COMMITS['1.0.0']], { cwd: ROOT }).status === 0;

/** Builds a release from its commit, and returns its `warmlist/redis`. */
export function buildReleased(version: string) {
  const folder = mkdtempSync(join(tmpdir(), `warmlist-${version}-`));
  try {
    const input = execFileSync('git', ['archive', COMMITS[version], 'src'], {
      cwd: ROOT,
      maxBuffer: 2 ** 26,
    });
    execFileSync('tar', ['-x', '-C', folder], { input });
    const outfile = join(folder, 'redis.cjs');
    const [entryPoints, nodePaths] = [[join(folder, 'src/redis/index.ts')], [join(ROOT, 'node_modules')]];
    const tsconfigRaw = { compilerOptions: { useDefineForClassFields: false } };
    buildSync({ entryPoints, nodePaths, outfile, tsconfigRaw, bundle: true, platform: 'node' });
    return createRequire(__filename)(outfile);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
