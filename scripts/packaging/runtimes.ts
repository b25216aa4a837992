import assert from 'node:assert/strict';
import { join } from 'node:path';
import { check } from './check.js';
import { createProject, type Packed } from './projects.js';
import { binOf, run } from './run.js';

/** Runs the installed package on each runtime. A script that its caches keep alive fails by timeout. */
export async function checkRuntimes({ scratch, consumer }: Packed): Promise<void> {
  const tools = await createProject(scratch, 'runtimes', {
    dependencies: {
      'node-oldest': 'npm:node@20.0.0',
      'node-20': 'npm:node@20',
      node: 'latest',
      bun: 'latest',
      deno: 'latest',
    },
    // Each puts its binary in place with an install script.
    allowScripts: { node: true, bun: true, deno: true },
  });
  const node = (name: string): string[] => [join(tools, 'node_modules', name, 'bin/node')];
  const runtimes: Record<string, string[]> = {
    'the first Node 20': node('node-oldest'),
    'the last Node 20': node('node-20'),
    'the newest Node': node('node'),
    Bun: [binOf(tools, 'bun'), '--no-install'],
    Deno: [binOf(tools, 'deno'), 'run', '--allow-read', '--allow-write', '--allow-env'],
  };
  for (const [name, [command, ...flags]] of Object.entries(runtimes)) {
    await check(`import and require on ${name}`, async () => {
      for (const script of ['import.mjs', 'require.cjs'])
        assert.equal(await run(consumer, command, ...flags, script), 'passed');
      return /\d+\.\d+\.\d+/.exec(await run(consumer, command, '--version'))![0];
    });
  }
}
