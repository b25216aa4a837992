// Puts the simulator's libraries inside its own files, so that installing warmlist does not install them.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';

const COMPILED = resolve('dist/esm/simulator');

/** The simulator runs the same caches that users import, so those stay outside the bundle. */
const keepCoreOutside: Plugin = {
  name: 'keep-core-outside',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\./ }, ({ path, resolveDir }) => {
      const target = relative(COMPILED, join(resolveDir, path)).replaceAll('\\', '/');
      return resolveDir.startsWith(COMPILED) && target.startsWith('..')
        ? { path: target, external: true }
        : undefined;
    }),
};

function bundle(options: BuildOptions) {
  const target = {
    platform: 'node',
    target: 'node20',
    tsconfigRaw: {},
    external: ['canvas'],
  } satisfies BuildOptions;
  return build({
    ...target,
    ...options,
    bundle: true,
    write: false,
    metafile: true,
    plugins: [keepCoreOutside],
  });
}

function noticeOf(folder: string): string {
  const { name, version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  return [
    `${name} ${version} (${license})`,
    ...(texts.length > 0 ? texts : [`By ${author?.name ?? author}.`]),
  ].join('\n\n');
}

export async function bundleSimulator(): Promise<void> {
  const results = await Promise.all([
    bundle({ entryPoints: [`${COMPILED}/index.js`], outdir: 'dist/cjs/simulator', format: 'cjs' }),
    bundle({
      entryPoints: { index: `${COMPILED}/index.js`, cli: `${COMPILED}/cli/main.js` },
      outdir: COMPILED,
      format: 'esm',
      splitting: true,
      banner: {
        js: "import { createRequire } from 'node:module';\nconst require = createRequire(import.meta.url);",
      },
    }),
  ]);

  for (const folder of [COMPILED, 'dist/cjs/simulator']) {
    for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (file.endsWith('.js')) rmSync(join(folder, file));
    }
  }
  for (const { path, contents } of results.flatMap((result) => result.outputFiles))
    writeFileSync(path, contents);

  const inputs = results.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs)),
  );
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const notices = [
    "warmlist's simulator and command include these libraries.",
    ...[...folders].sort().map(noticeOf),
  ];
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${notices.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}
