import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { FRAMEWORKS } from '../integrations/frameworks.js';
import { describeWithRedis, HOST, RedisServer } from '../redis/support/servers.js';
import { ROOT } from '../support/processes.js';

const FOLDER = join(ROOT, 'build/docs');
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  'bench/results/README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const BLOCKS = PAGES.flatMap((page) =>
  [...textOf(page).matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code], at) => ({
    name: `${page.replace(/\W/g, '-')}-${at + 1}`,
    code,
  })),
);
const needsRedis = ({ code }) => code.includes('warmlist/redis');
const node = (args, options) => promisify(execFile)(process.execPath, args, { timeout: 110_000, ...options });

/** Runs a block in an empty folder. A `console.log(…); // text` line must print that text. */
async function run({ name, code }, env = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'warmlist-'));
  try {
    const { stdout, stderr } = await node([join(FOLDER, `${name}.mjs`)], {
      cwd,
      env: { ...process.env, ...env },
    });
    const promised = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, text]) => text);
    expect([stdout.split('\n').filter((line) => promised.includes(line)), stderr]).toEqual([promised, '']);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

beforeAll(async () => {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  symlinkSync(FRAMEWORKS, join(FOLDER, 'node_modules'), 'junction');
  for (const { name, code } of BLOCKS) writeFileSync(join(FOLDER, `${name}.mts`), code);
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    skipLibCheck: true,
    rootDir: '.',
  };
  writeFileSync(join(FOLDER, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  await node([require.resolve('typescript/bin/tsc'), '-p', FOLDER], {}).catch(({ stdout }) =>
    Promise.reject(new Error(stdout)),
  );
}, 120_000);

test.each(BLOCKS.filter((block) => !needsRedis(block)))('$name compiles and runs', (block) => run(block));

test.each(BLOCKS.filter(({ name }) => name.startsWith('README')))(
  '$name is also plain JavaScript',
  ({ name, code }) => {
    const file = join(FOLDER, `${name}-pasted.mjs`);
    writeFileSync(file, code);
    return expect(node(['--check', file], {})).resolves.toMatchObject({ stderr: '' });
  },
);

describeWithRedis('the code in the docs that needs Redis', () => {
  let server: RedisServer;
  beforeAll(async () => void (server = await new RedisServer().start()));
  afterAll(() => server.remove());
  test.each(BLOCKS.filter(needsRedis))('$name compiles and runs', (block) =>
    run(block, { REDIS_URL: `redis://${HOST}:${server.port}` }),
  );
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...textOf(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [
    ...textOf(page)
      .replace(/```[^]*?```|`.*?`/g, '')
      .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
  ].filter(([, path, anchor]) => {
    const file = path === '' ? page : join(dirname(page), path);
    return !existsSync(join(ROOT, file)) || (anchor !== '' && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
