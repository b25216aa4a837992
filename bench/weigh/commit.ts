import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

function hashOf(commit: string): string {
  try {
    const query = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${commit}^{commit}`];
    return execFileSync('git', query, { encoding: 'utf8' }).trim();
  } catch {
    throw new Error(`This clone has no commit called ${JSON.stringify(commit)}`);
  }
}

/** The folder with a build of the commit. It is made with this checkout's packages, and kept for the next run. */
export function buildOf(commit: string): string {
  const hash = hashOf(commit);
  const folder = resolve('build/commits', hash);
  if (existsSync(folder)) return folder;
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  const archive = execFileSync('git', ['archive', hash], { maxBuffer: Infinity });
  execFileSync('tar', ['-x', '-C', draft], { input: archive });
  symlinkSync(resolve('node_modules'), join(draft, 'node_modules'), 'junction');
  execFileSync('npm', ['run', '-s', 'build'], { cwd: draft, stdio: 'inherit' });
  renameSync(draft, folder);
  return folder;
}
