import { compileNestApp } from '../../scripts/packaging/nest-app.js';
import { runScript } from '../support/processes.js';
import { FRAMEWORKS } from './frameworks.js';

test("@memoized keeps NestJS's guards, routes, interceptors, jobs and parameters, in every order", () => {
  expect(runScript(compileNestApp(), [], { NODE_PATH: FRAMEWORKS })).toBe('passed');
});
