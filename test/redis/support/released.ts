import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const COMMIT_OF_1_0_0 = '401ca66';
const ROOT = join(__dirname, '../../..');

/** A shallow clone or a source archive lacks it. */
export const hasReleasedSource =
  spawnSync('git', ['cat-file', '-e', COMMIT_OF_1_0_0], { cwd: ROOT }).status === 0;

/** Builds 1.0.0 from its commit, and returns its `warmlist/redis`. */
export function buildReleased() {
  const folder = mkdtempSync(join(tmpdir(), 'warmlist-1.0.0-'));
  try {
    const input = execFileSync('git', ['archive', COMMIT_OF_1_0_0, 'src'], { cwd: ROOT, maxBuffer: 2 ** 26 });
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
