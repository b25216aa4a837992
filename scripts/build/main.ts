// Builds dist/esm and dist/cjs. Each has a file for each entry, and four that the entries share.
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import { rollup, type Plugin } from 'rollup';
import { minify } from 'terser';
import { compile, type Compiled } from './compile.js';
import { bundleSimulator } from './simulator.js';

const ENTRIES = [
  'index',
  'cluster/index',
  'compat/index',
  'disk/index',
  'observe/index',
  'redis/index',
  'simulator/index',
  'undici/index',
];
const FORMATS = { esm: 'module', cjs: 'commonjs' } as const;

/** `base` has all that compat needs, so that it loads neither the engine nor async-mutex. */
function chunkOf(file: string): string | undefined {
  const path = file.replaceAll('\\', '/');
  if (/\/src\/(util|slots|cache\/(keys|store))\/|\/expiry\/(deadlines|timer-wheel)\./.test(path))
    return 'base';
  if (path.endsWith('/src/cache/tap.js')) return 'tap';
  if (path.includes('/src/codec/')) return 'codec';
  // Only the main entry has a use for the budget.
  return /\/src\/(cache(?!\/budget)|list|locks|memoize)\//.test(path) ? 'core' : undefined;
}

/** Gives Rollup what TypeScript has made, less its comments. Classes and functions keep their names, for stack traces. */
function fromMemory({ modules }: Compiled): Plugin {
  return {
    name: 'from-memory',
    resolveId: (path, importer) => (importer === undefined ? path : resolve(importer, '..', path)),
    load: (file) => {
      const sourcesContent = [readFileSync(file.replace(/\.js$/, '.ts'), 'utf8')];
      return {
        code: modules.get(file)!,
        map: { ...JSON.parse(modules.get(`${file}.map`)!), sourcesContent },
      };
    },
    transform: (code) => transformSync(code, { sourcemap: true, target: 'es2022' }),
  };
}

/** Node loads a tenth sooner without spaces and long local names. Lines stay short, since it prints that of an uncaught error. */
const compact: Plugin = {
  name: 'compact',
  async renderChunk(text) {
    const { code, map } = await minify(text, {
      compress: false,
      keep_classnames: true,
      keep_fnames: true,
      format: {
        ecma: 2020,
        ascii_only: true,
        preserve_annotations: true,
        semicolons: false,
        max_line_len: 200,
      },
      sourceMap: true,
    });
    return { code: code!, map: map as string };
  },
};

/** Unlike an entry, it may export what its own chunks share. */
const command: Plugin = {
  name: 'command',
  buildStart() {
    const id = resolve('src/simulator/cli/main.js');
    this.emitFile({ type: 'chunk', id, fileName: 'simulator/cli.js', preserveSignature: false });
  },
};

function write(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

async function build(): Promise<void> {
  const compiled = compile(ENTRIES.map((entry) => resolve(`src/${entry}.ts`)));
  const bundle = await rollup({
    input: Object.fromEntries(ENTRIES.map((entry) => [entry, resolve(`src/${entry}.js`)])),
    external: (path, importer, isResolved) => !isResolved && importer !== undefined && !path.startsWith('.'),
    plugins: [fromMemory(compiled), command, compact],
    onwarn: (warning) => {
      throw new Error(warning.message);
    },
  });
  rmSync('dist', { recursive: true, force: true });
  for (const [format, type] of Object.entries(FORMATS)) {
    await bundle.write({
      dir: `dist/${format}`,
      format: format as keyof typeof FORMATS,
      manualChunks: chunkOf,
      chunkFileNames: ({ name }) =>
        ['base', 'codec', 'core', 'tap'].includes(name) ? '[name].js' : 'simulator/[name]-[hash].js',
      minifyInternalExports: false,
      hoistTransitiveImports: false,
      generatedCode: { preset: 'es2015', symbols: false },
      esModule: true,
      sourcemap: true,
    });
    write(`dist/${format}/package.json`, `${JSON.stringify({ type, sideEffects: false })}\n`);
  }
  await bundleSimulator();
  for (const [file, text] of compiled.declarations)
    for (const format of Object.keys(FORMATS)) write(`dist/${format}/${file}`, text);
  chmodSync('dist/esm/simulator/cli.js', 0o755);
}

build().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
