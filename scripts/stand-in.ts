// Makes build/stand-in, a package that takes lru-cache's place in an override. It holds the built files that
// warmlist/compat needs, and depends on nothing: pnpm and Yarn do not let a package reach one that its parent lacks.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { preProcessFile } from 'typescript';

const FOLDER = 'build/stand-in';
const BUILDS = { import: 'dist/esm', require: 'dist/cjs' };
const ENTRY = 'compat/index';

/** A built file and all that it imports, in turn. */
function filesReachedFrom(entry: string, extension: '.js' | '.d.ts'): Set<string> {
  const files = new Set([entry + extension]);
  for (const file of files) {
    for (const { fileName } of preProcessFile(readFileSync(file, 'utf8'), true, true).importedFiles) {
      if (!fileName.startsWith('.'))
        throw new Error(`${file} imports ${fileName}, which the stand-in lacks.`);
      files.add(join(dirname(file), fileName).replace(/\.js$/, extension));
    }
  }
  return files;
}

function manifest(): object {
  const { version, license, engines } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entry = { import: `./${BUILDS.import}/${ENTRY}.js`, require: `./${BUILDS.require}/${ENTRY}.js` };
  return {
    name: 'warmlist-lru-cache',
    version,
    description: 'warmlist/compat as a package of its own, to stand in for lru-cache 10 and 11',
    license,
    engines,
    type: 'commonjs',
    sideEffects: false,
    main: entry.require,
    module: entry.import,
    types: `./${BUILDS.require}/${ENTRY}.d.ts`,
    exports: { '.': entry, './raw': entry, './min': entry, './package.json': './package.json' },
  };
}

const files = Object.values(BUILDS).flatMap((build) => [
  `${build}/package.json`,
  ...[...filesReachedFrom(`${build}/${ENTRY}`, '.js')].flatMap((file) => [file, `${file}.map`]),
  ...filesReachedFrom(`${build}/${ENTRY}`, '.d.ts'),
]);
rmSync(FOLDER, { recursive: true, force: true });
for (const file of [...files, 'LICENSE']) cpSync(file, join(FOLDER, file));
writeFileSync(join(FOLDER, 'package.json'), `${JSON.stringify(manifest(), null, 2)}\n`);
