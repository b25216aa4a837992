// Puts the simulator's libraries inside its own files, so that installing warmlist does not install them.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { build, transformSync, type BuildOptions, type Plugin } from 'esbuild';

const COMPILED = resolve('dist/esm/simulator');

/** Names stay, for stack traces. Lines stay short, because Node prints the line of an uncaught error. */
const COMPACT = { minifyWhitespace: true, minifySyntax: true, lineLimit: 200 };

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
    ...COMPACT,
    bundle: true,
    write: false,
    allowOverwrite: true,
    sourcemap: true,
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

/** A source map that has the text of our own files alone. */
function withoutLibraries(text: string): string {
  const map: { sources: string[]; sourcesContent: unknown[] } = JSON.parse(text);
  const sourcesContent = map.sourcesContent.map((each, at) =>
    map.sources[at].includes('node_modules/') ? null : each,
  );
  return JSON.stringify({ ...map, sourcesContent });
}

export async function bundleSimulator(): Promise<void> {
  const results = await Promise.all([
    bundle({ entryPoints: [`${COMPILED}/index.js`], outdir: 'dist/cjs/simulator', format: 'cjs' }),
    bundle({
      entryPoints: { index: `${COMPILED}/index.js`, cli: `${COMPILED}/cli.js` },
      outdir: COMPILED,
      format: 'esm',
      splitting: true,
      banner: {
        js: "import { createRequire } from 'node:module';\nconst require = createRequire(import.meta.url);",
      },
    }),
  ]);

  for (const folder of [COMPILED, resolve('dist/cjs/simulator')]) {
    rmSync(folder, { recursive: true });
    mkdirSync(folder);
  }
  for (const { path, text } of results.flatMap((result) => result.outputFiles)) {
    // The page's chunk is nearly all chart library, and no stack trace of it reaches a user.
    const isPage = basename(path).startsWith('html-');
    const isMap = path.endsWith('.map');
    if (!isPage) writeFileSync(path, isMap ? withoutLibraries(text) : text);
    else if (!isMap)
      writeFileSync(path, transformSync(text, { ...COMPACT, minify: true, target: 'node20' }).code);
  }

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
