import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './run.js';

/** The tests' NestJS application as CommonJS, compiled as NestJS needs. */
export function compileNestApp(): string {
  return ts.transpileModule(readFileSync(join(ROOT, 'test/integrations/nest-app.ts'), 'utf8'), {
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.CommonJS,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  }).outputText;
}
