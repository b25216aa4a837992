import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { check } from './check.js';
import { createProject, versionOf, writeFiles, type Packed } from './projects.js';
import { binOf, ROOT, run } from './run.js';

const NODE10 = { module: 'commonjs', moduleResolution: 'node' };
const NODE16 = { module: 'node16', moduleResolution: 'node16' };
const BUNDLER = { module: 'esnext', moduleResolution: 'bundler' };

/** Each with Node's types from its time. 4.5 is the first to parse `import { type T }`, and 4.7 to read `exports`. */
const TOOLCHAINS = [
  { typescript: '4.5', nodeTypes: '16.11.7', resolutions: [NODE10] },
  { typescript: '4.7', nodeTypes: '18.11.9', resolutions: [NODE16] },
  { typescript: '5', nodeTypes: '20', resolutions: [NODE16] },
  { typescript: 'latest', nodeTypes: 'latest', resolutions: [NODE16, BUNDLER] },
];

const SETTINGS = [
  { title: "without Node's types", sources: ['portable'], types: [], lib: ['es2021', 'dom'] },
  { title: "with Node's types", sources: ['portable', 'server'], types: ['node'], lib: ['es2021'] },
];

/** `node16` finds other declarations for an ES module than for CommonJS, so it gets a copy of each kind. */
function filesFor(project: string, source: string, resolution: object): string[] {
  if (resolution !== NODE16) return [`${source}.ts`];
  const copies = [`${source}.mts`, `${source}.cts`];
  for (const copy of copies) copyFileSync(join(project, `${source}.ts`), join(project, copy));
  return copies;
}

async function compile(project: string, files: string[], options: object): Promise<void> {
  const strictly = { strict: true, skipLibCheck: false, exactOptionalPropertyTypes: true };
  const compilerOptions = { ...strictly, noEmit: true, target: 'es2021', ...options };
  writeFiles(project, { 'tsconfig.json': { compilerOptions, files } });
  await run(project, binOf(project, 'tsc'), '-p', '.');
}

/** Compiles a consumer, and with it every declaration file that it reaches. */
export async function checkTypes({ scratch, tarball }: Packed): Promise<void> {
  for (const { typescript, nodeTypes, resolutions } of TOOLCHAINS) {
    const project = await createProject(scratch, `typescript-${typescript}`, {
      dependencies: {
        typescript,
        '@types/node': nodeTypes,
        ioredis: versionOf(ROOT, 'ioredis'),
        warmlist: `file:${tarball}`,
      },
    });
    for (const { title, sources, types, lib } of SETTINGS) {
      await check(`TypeScript ${versionOf(project, 'typescript')} ${title}`, async () => {
        for (const resolution of resolutions) {
          const files = sources.flatMap((source) => filesFor(project, source, resolution));
          await compile(project, files, { ...resolution, types, lib });
        }
      });
    }
  }
}
