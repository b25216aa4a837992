import { join } from 'node:path';
import ts from 'typescript';
import { ROOT, TYPES } from '../support/processes.js';

/** The errors in a file under `strict`, with `warmlist` as it was built and any other module as `paths` says. */
export function typeErrorsIn(file: string, paths: Record<string, string[]> = {}) {
  const program = ts.createProgram([file], {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
    paths: { ...TYPES, ...paths },
  });
  const source = program.getSourceFile(file);
  const errors = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ start, messageText }) =>
      `${source.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
  );
  return { errors, files: program.getSourceFiles().map(({ fileName }) => fileName) };
}
