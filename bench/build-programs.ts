// Bundles the benchmarks into build/bench. There, `warmlist` means the build, and a link leads to the other libraries.
import { rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const PROGRAMS = ['main', 'weigh', 'worker', 'reader', 'sharer', 'publish'];
const FOLDER = 'build/bench';

rmSync(FOLDER, { recursive: true, force: true });
buildSync({
  entryPoints: PROGRAMS.map((name) => `bench/${name}.ts`),
  outdir: FOLDER,
  outExtension: { '.js': '.mjs' },
  bundle: true,
  splitting: true,
  packages: 'external',
  tsconfigRaw: {},
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
symlinkSync(resolve('bench/node_modules'), join(FOLDER, 'node_modules'), 'junction');
