import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';

function compile(folder: string, module: string, type: string): void {
  const tsc = require.resolve('typescript/bin/tsc');
  const flags = ['-p', 'tsconfig.build.json', '--module', module, '--outDir', folder];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
  writeFileSync(`${folder}/package.json`, `${JSON.stringify({ type, sideEffects: false })}\n`);
}

rmSync('dist', { recursive: true, force: true });
compile('dist/esm', 'es2022', 'module');
compile('dist/cjs', 'commonjs', 'commonjs');
