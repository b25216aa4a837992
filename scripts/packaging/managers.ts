import { join } from 'node:path';
import { createProject, npm, versionOf } from './projects.js';
import { run, runWith } from './run.js';

/** A package manager. Each function takes the folder of a project. */
export interface Manager {
  name: string;
  /** The heading of its recipe on the migration page. */
  heading: string;
  install(project: string): Promise<unknown>;
  /** Fails if the lock file would have to change. */
  installFromLock(project: string): Promise<unknown>;
  /** What it says of the installed copies of lru-cache. */
  why(project: string): Promise<string>;
  node(project: string, ...args: string[]): Promise<string>;
  /** The keys of `resolutions` that the output of `why` calls for. */
  resolutionsFrom?(why: string): string[];
}

const node = (project: string, ...args: string[]): Promise<string> => run(project, process.execPath, ...args);

const NPM: Manager = {
  name: 'npm',
  heading: 'npm',
  install: (project) => npm(project, 'install'),
  installFromLock: (project) => npm(project, 'ci').then(() => npm(project, 'ls', '--all')),
  why: (project) => npm(project, 'ls', 'lru-cache'),
  node,
};

function pnpm(name: string, program: string): Manager {
  return {
    name,
    heading: 'pnpm',
    install: (project) => run(project, program, 'install', '--no-frozen-lockfile'),
    installFromLock: (project) => run(project, program, 'install', '--frozen-lockfile'),
    why: (project) => run(project, program, 'why', 'lru-cache'),
    node,
  };
}

function yarn1(name: string, program: string, registry: string): Manager {
  const yarn = (project: string, ...args: string[]): Promise<string> =>
    // Some of the packages ask for a later Node than they need, which only Yarn 1 takes for an error.
    runWith(
      { YARN_REGISTRY: registry, npm_config_registry: registry },
      project,
      program,
      ...args,
      '--ignore-engines',
    );
  return {
    name,
    heading: 'Yarn 1',
    install: (project) => yarn(project, 'install'),
    installFromLock: (project) => yarn(project, 'install', '--frozen-lockfile'),
    why: (project) => yarn(project, 'why', 'lru-cache'),
    node,
    resolutionsFrom: (why) =>
      why
        .split('=> Found ')
        .filter((copy) => /^"[^"]*lru-cache@1[01]\./.test(copy))
        .flatMap((copy) => [...copy.matchAll(/([^"#]+)(?:#lru-cache"\n|" depends on it)/g)])
        .map(([, dependent]) => `**/${dependent}/lru-cache`),
  };
}

function yarn4(name: string, program: string, registry: string, linker: string): Manager {
  const settings = {
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_NODE_LINKER: linker,
    YARN_ENABLE_TELEMETRY: 'false',
    YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
  };
  const yarn = (project: string, ...args: string[]): Promise<string> =>
    runWith(settings, project, program, ...args);
  return {
    name: `${name} with the ${linker} linker`,
    heading: 'Yarn 4',
    install: (project) => yarn(project, 'install'),
    installFromLock: (project) => yarn(project, 'install', '--immutable'),
    why: (project) => yarn(project, 'why', 'lru-cache'),
    node: (project, ...args) => yarn(project, 'node', ...args),
    resolutionsFrom: (why) =>
      [...why.matchAll(/(lru-cache@npm:)1[01]\.\S+ \(via npm:(.+)\)/g)].map(
        ([, start, range]) => start + range,
      ),
  };
}

/** Installs the package managers that have a recipe. npm comes first. */
export async function installManagers(scratch: string): Promise<Manager[]> {
  const tools = await createProject(scratch, 'managers', {
    dependencies: {
      'pnpm-10': 'npm:pnpm@10',
      pnpm: 'latest',
      'yarn-1': 'npm:yarn@1',
      'yarn-4': 'npm:@yarnpkg/cli-dist@4',
    },
  });
  // Yarn has a default registry of its own, which npm's settings do not change.
  const registry = (await run(tools, 'npm', 'config', 'get', 'registry')).replace(/\/$/, '');
  const tool = (title: string, name: string, program: string): [string, string] => [
    `${title} ${versionOf(tools, name)}`,
    join(tools, 'node_modules', name, program),
  ];
  return [
    NPM,
    pnpm(...tool('pnpm', 'pnpm-10', 'bin/pnpm.cjs')),
    pnpm(...tool('pnpm', 'pnpm', 'pnpm')),
    yarn1(...tool('Yarn', 'yarn-1', 'bin/yarn.js'), registry),
    yarn4(...tool('Yarn', 'yarn-4', 'bin/yarn.js'), registry, 'pnp'),
    yarn4(...tool('Yarn', 'yarn-4', 'bin/yarn.js'), registry, 'node-modules'),
  ];
}
