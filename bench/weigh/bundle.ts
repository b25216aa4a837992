import { build } from 'esbuild';

/** What a browser program gets, minified, if it imports one name from a package that `project` can find. */
export async function bundle(project: string, specifier: string, name: string): Promise<Uint8Array> {
  const { outputFiles } = await build({
    stdin: { contents: `export { ${name} } from '${specifier}';`, resolveDir: project },
    absWorkingDir: project,
    tsconfigRaw: {},
    platform: 'browser',
    format: 'esm',
    target: 'es2022',
    bundle: true,
    minify: true,
    write: false,
    logLevel: 'silent',
  });
  return outputFiles[0].contents;
}
