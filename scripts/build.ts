import { execFile } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { bundleSimulator } from './bundle-simulator.js';

async function compile(folder: string, module: string, type: string, ...more: string[]): Promise<void> {
  const tsc = require.resolve('typescript/bin/tsc');
  const flags = ['-p', 'tsconfig.build.json', '--module', module, '--outDir', folder, ...more];
  await promisify(execFile)(process.execPath, [tsc, ...flags]);
  writeFileSync(`${folder}/package.json`, `${JSON.stringify({ type, sideEffects: false })}\n`);
}

async function build(): Promise<void> {
  rmSync('dist', { recursive: true, force: true });
  await Promise.all([
    compile('dist/esm', 'es2022', 'module'),
    compile('dist/cjs', 'commonjs', 'commonjs', '--noCheck'),
  ]);
  await bundleSimulator();
  chmodSync('dist/esm/simulator/cli.js', 0o755);
}

build().catch((error: { stdout?: string }) => {
  console.error(error.stdout ?? error);
  process.exitCode = 1;
});
