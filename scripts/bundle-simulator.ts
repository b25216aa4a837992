// Puts the simulator's libraries inside its own files, so that installing warmlist does not install them.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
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

/** The declaration files that `file` imports, directly or not, and `file` itself. */
function declarationsFrom(file: string, reached = new Set<string>()): Set<string> {
  if (reached.has(file)) return reached;
  reached.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import\(?) ?['"](\.[^'"]*)\.js['"]/g))
    declarationsFrom(join(dirname(file), `${path}.d.ts`), reached);
  return reached;
}

/** Removes each file that is not to be kept, and each folder that this leaves empty. */
function prune(folder: string, kept: Set<string>): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) prune(path, kept);
    else if (!kept.has(path)) rmSync(path);
  }
  if (readdirSync(folder).length === 0) rmSync(folder, { recursive: true });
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

  for (const folder of [COMPILED, resolve('dist/cjs/simulator')])
    prune(folder, declarationsFrom(join(folder, 'index.d.ts')));
  for (const { path, text } of results.flatMap((result) => result.outputFiles)) {
    // The page's chunk is nearly all chart library, and no stack trace of it reaches a user.
    const isPage = basename(path).startsWith('html-');
    writeFileSync(
      path,
      isPage ? transformSync(text, { ...COMPACT, minify: true, target: 'node20' }).code : text,
    );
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
