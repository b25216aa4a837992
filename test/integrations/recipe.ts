import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import * as warmlist from 'warmlist';
import { ROOT } from '../support/processes.js';

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

/**
 * Runs the first block of code under a heading of docs/integrations.md, and returns the variables that are named.
 * `Cache` takes the place of its `AdaptiveCache`.
 */
export function runRecipe(heading: string, Cache: unknown, ...variables: string[]) {
  const page = readFileSync(join(ROOT, 'docs/integrations.md'), 'utf8');
  const [, code] = /```ts\n([^]*?)```/.exec(page.slice(page.indexOf(`\n## ${heading}\n`)));
  const { outputText } = ts.transpileModule(code, {
    compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 },
  });
  const load = (name) =>
    name === 'warmlist' ? { ...warmlist, AdaptiveCache: Cache } : jest.requireActual(name);
  const recipe = new AsyncFunction(
    'require',
    'exports',
    'console',
    `${outputText}\nreturn { ${variables} };`,
  );
  return recipe(load, {}, { log() {} });
}
