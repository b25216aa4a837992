// Compiles the source in memory: types from the source as it is, and JavaScript from a copy with short private names.
import { createHash } from 'node:crypto';
import { relative, resolve } from 'node:path';
import ts from 'typescript';
import { exportsOf } from './public-members.js';
import { inlineNumbers, nameThis, useArrows } from './rewrites.js';
import { shortenNames } from './short-names.js';
import { markPure, shortenFields } from './transforms.js';

export interface Compiled {
  /** JavaScript files and their source maps, by the paths that they would have beside the TypeScript. */
  modules: Map<string, string>;
  /** By their paths under `src`. */
  declarations: Map<string, string>;
}

function check(diagnostics: readonly ts.Diagnostic[], problem: string): void {
  if (diagnostics.length === 0) return;
  const host = { getCanonicalFileName: String, getCurrentDirectory: process.cwd, getNewLine: () => '\n' };
  throw new Error(`${problem}\n${ts.formatDiagnostics(diagnostics, host)}`);
}

/** @param texts - What some files are to hold in place of what is on disk. */
function createProgram(more: ts.CompilerOptions, texts = new Map<string, string>()): ts.Program {
  const { config } = ts.readConfigFile('tsconfig.build.json', ts.sys.readFile);
  const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, resolve('.'), more);
  check(errors, 'tsconfig.build.json is wrong.');
  const host = ts.createCompilerHost(options, true);
  host.readFile = (file) => texts.get(file) ?? ts.sys.readFile(file);
  return ts.createProgram(fileNames, options, host);
}

function emit(program: ts.Program, transformers?: ts.CustomTransformers): Map<string, string> {
  const files = new Map<string, string>();
  const write = (file: string, text: string): void => void files.set(resolve(file), text);
  check(program.emit(undefined, write, undefined, false, transformers).diagnostics, 'Compiling failed.');
  return files;
}

/** Fills in `BUILD`, by which a copy of the library knows the objects whose private names it can read. */
function stamped(texts: Map<string, string>, source: ts.Program): Map<string, string> {
  const digest = createHash('sha256');
  for (const { fileName, text, isDeclarationFile } of source.getSourceFiles())
    if (!isDeclarationFile) digest.update(texts.get(fileName) ?? text);
  const { fileName, text } = source.getSourceFile('src/util/build.ts')!;
  return texts.set(fileName, text.replace('unbuilt', digest.digest('base64url').slice(0, 7)));
}

export function compile(entries: string[]): Compiled {
  const source = createProgram({ declaration: true, emitDeclarationOnly: true });
  check(ts.getPreEmitDiagnostics(source), 'The source has type errors.');
  const declarations = [...emit(source)].map(([file, text]) => [relative('src', file), text] as const);

  // For an older target, TypeScript follows some classes with a statement that no bundler can drop.
  const renamed = createProgram(
    { sourceMap: true, useDefineForClassFields: true, target: ts.ScriptTarget.ESNext },
    stamped(shortenNames(source, entries), source),
  );
  check(
    ts.getPreEmitDiagnostics(renamed),
    'The source does not compile with short private names and native fields.',
  );
  const exported = new Set(exportsOf(source, entries).map(({ name }) => name));
  const modules = emit(renamed, {
    before: [inlineNumbers(renamed.getTypeChecker())],
    after: [shortenFields, nameThis, useArrows(exported), markPure],
  });
  return { modules, declarations: new Map(declarations) };
}
