import { build } from 'esbuild';

export interface Bundle {
  contents: Uint8Array;
  /** The files that left code in it. */
  files: string[];
}

/** What a browser program gets, minified, if it imports one name from a package that `project` can find. */
export async function bundle(project: string, specifier: string, name: string): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export { ${name} } from '${specifier}';`, resolveDir: project },
    absWorkingDir: project,
    tsconfigRaw: {},
    platform: 'browser',
    format: 'esm',
    target: 'es2022',
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  return {
    contents: outputFiles[0].contents,
    files: inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file),
  };
}
