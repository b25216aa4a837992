import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FORMAT_NAMES } from '../../src/simulator/formats/formats';
import { WORKLOAD_NAMES } from '../../src/simulator/trace/workloads';
import { ROOT } from '../support/processes';
import { CLI, fixture, logLine, scratchFolder, warmlist } from './support';

const { folder, path, write } = scratchFolder();
const simulate = (args: string, input?: string | Buffer) =>
  warmlist(['simulate', ...args.split(' ').filter(Boolean)], { cwd: folder, input });

write('keys.txt', 'a\nb\na\nc\na\nb\n');
write('bad.csv', 'key,n\na,1\nb\n');
write('access.log', logLine('/a', 1000) + logLine('/b', 2000) + logLine('/a', 1000));
const KEY = '/<b>\x1b]0;x\x07\u202e';
write('app.log', `up\n${logLine(KEY)}${logLine('/b?c')}down\n${logLine(KEY)}`);
write('app.log.1', logLine('/b?d') + logLine('/b').replace('GET', 'POST'));
write('map.cjs', 'setInterval(() => {}, 1000); module.exports = () => new Map();');
write('compiled.cjs', 'exports.__esModule = true; exports.name = "lru"; exports.default = () => new Map();');
write('no-default.mjs', 'export const make = () => new Map();');
write('throws.mjs', 'export default () => ({ get() { throw new Error("\\x1b[2Jdown"); }, set() {} });');
write('silent.mjs', 'export default () => ({ get: () => new Promise(() => {}), set() {} });');

test('a file with no flags gives a table of every policy, and advice', async () => {
  const { status, stdout, stderr } = await simulate('keys.txt');
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^keys.txt: 6 requests for 3 distinct keys\n/);
  expect(stdout.match(/^\S+(?= +\d+\.\d\d%)/gm)).toHaveLength(11);
  expect(stdout).toMatch(/^Use lru.*\nMore memory/m);
});

test('without a file the built-in workload runs, the same each time', async () => {
  const [first, second] = await Promise.all([1, 2].map(() => simulate('--policies adaptive --sizes 1000')));
  expect(first.stdout).toMatch(/^The built-in mixed workload: 500,000 requests/);
  expect(second.stdout).toBe(first.stdout);
});

test('--json prints the results and nothing else', async () => {
  const { stdout, stderr } = await simulate('keys.txt --json --policies LRU --sizes 2');
  const results = [{ policy: 'lru', size: 2, hits: 2, hitRatio: 1 / 3 }];
  expect([JSON.parse(stdout), stderr]).toEqual([{ requests: 6, distinctKeys: 3, results }, '']);
});

test('sizes in bytes switch the size column on', async () => {
  expect((await simulate('access.log --csv --policies lru --sizes 3kB')).stdout).toBe(
    `policy,size,hits,hitRatio,byteHitRatio\nlru,3000,1,${1 / 3},0.25\n`,
  );
});

test.each([
  ['-', fixture('trace-keys.xz'), 300],
  ['', fixture('trace-keys.zst'), 300],
  ['--column 2 --no-header', 'x,key\ny,b\n', 2],
])('stdin is read with "%s"', async (args, input, requests) => {
  expect(JSON.parse((await simulate(`${args} --json --policies lru`, input)).stdout).requests).toBe(requests);
});

test('contenders are loaded from modules, and their timers do not hold the process', async () => {
  const { stdout } = await simulate(
    'keys.txt --csv --policies lru --sizes 1 --contender map.cjs --contender compiled.cjs',
  );
  expect(stdout.split('\n').slice(1)).toEqual(['lru,1,0,0', 'map,1,3,0.5', '"lru (contender)",1,3,0.5', '']);
});

test.each([
  ['gone.txt', 1, 'gone.txt: cannot be read: no such file'],
  ['bad.csv', 1, 'bad.csv, line 3: expected 2 fields'],
  ['-', 1, 'stdin: there are no requests in it'],
  ['keys.txt --html no/page.html', 1, 'no/page.html: cannot be written'],
  ['keys.txt --contender gone.mjs', 1, 'gone.mjs: cannot be loaded'],
  ['keys.txt --contender no-default.mjs', 1, 'its default export must be a function'],
  ['keys.txt --contender throws.mjs', 1, '"throws" failed at size 1: \\u001b[2Jdown'],
  ['keys.txt --contender silent.mjs', 1, 'a contender never answered'],
  ['keys.txt --html ./keys.txt', 2, '--html would overwrite keys.txt'],
  ['keys.txt --seed 1', 2, 'are not for a trace file'],
  ['--policies \x1b[2J', 2, "'\\u001b[2J' is invalid. The policies are lru"],
  ['--sizes 10,000', 2, 'Commas separate sizes'],
  ['--keys 0', 2, '--keys must be'],
  ['--requests 9 --sizes 1MB', 2, 'the trace has no size column'],
  ['--json --csv', 2, 'cannot be used with'],
  ['app.log --strict', 1, 'app.log, line 1: expected a whole line'],
  ['keys.txt --ttl 5m', 2, 'the trace has no times'],
  ['app.log --ttl 30', 2, 'have a unit'],
  ['app.log --status ok', 2, 'such as 200'],
  ['app.log --match (', 2, 'is no pattern'],
  ['app.log -', 2, 'cannot be read with files'],
])('%j ends with %d and one line', async (args, code, message) => {
  const { status, stdout, stderr } = await simulate(args);
  expect([status, stdout]).toEqual([code, '']);
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toContain(message);
});

test('--help has examples, and describes each flag, format and workload', async () => {
  const { status, stdout } = await simulate('--help');
  expect([status, stdout.includes('Examples:')]).toEqual([0, true]);
  const sectionOf = (title: string) => stdout.split(/^(?=\w+:$)/m).find((text) => text.startsWith(title));
  const flags = sectionOf('Options').match(/^ {2}--.*/gm);
  expect(flags.filter((line) => !/\S {2,}\S/.test(line))).toEqual([]);
  const missingFrom = (title: string, names: string[]) =>
    names.filter((name) => !new RegExp(`^ {2}(\\S+, )*${name}[, \\n]`, 'm').test(sectionOf(title)));
  expect(missingFrom('Formats', FORMAT_NAMES)).toEqual([]);
  expect(missingFrom('Workloads', WORKLOAD_NAMES)).toEqual([]);
});

test('each flag in the manual is in --help', async () => {
  const flags = (await simulate('--help')).stdout.match(/(?<=^ {2})--[\w-]+/gm);
  const named = readFileSync(join(ROOT, 'docs/simulator.md'), 'utf8').match(/(?<=[ `])--[a-z][\w-]*/g);
  expect(named.filter((flag) => ![...flags, '--help'].includes(flag))).toEqual([]);
});

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await warmlist(['--version'])).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
});

test('a reader that stops early is no failure', async () => {
  const child = spawn(process.execPath, [CLI, 'simulate', path('keys.txt')]);
  child.stdout.destroy();
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('--html writes one offline page, in which names stay text', async () => {
  const name = '</title><script>alert(1)</script><img src=x onerror="alert(1)">';
  write('named.mjs', `export const name = ${JSON.stringify(name)}; export default () => new Map();`);
  write('a&lt;b.log', readFileSync(path('access.log')));
  await simulate('a&lt;b.log --policies lru --sizes 1kB,1010B,3kB --contender named.mjs --html page.html');
  const page = readFileSync(path('page.html'), 'utf8');
  const textsOf = (pattern: RegExp) =>
    [...page.matchAll(pattern)].map(([, text]) =>
      text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)),
    );
  expect(page).not.toMatch(/<(script|link|img)|<[^>]* (src|href)=|url\(|@import|NaN/);
  expect(textsOf(/<h1>([^<]*)<\/h1>/g)).toEqual(['a&lt;b.log: 3 requests for 2 distinct keys']);
  expect(textsOf(/<th scope="row">([^<]*)<\/th>/g)).toEqual(['lru', name, 'lru', name]);
  // On the axis, 1.01 kB would overlap 1 kB.
  expect(textsOf(/>([^<]* kB)<\/text>/g)).toEqual(['1 kB', '3 kB', '1 kB', '3 kB']);
  expect(page.match(/aria-label="line"/g)).toHaveLength(4);
});

describe("a service's log", () => {
  test('the report says how it was read, as text', async () => {
    const { stdout, stderr } = await simulate('app.log --html app.html');
    expect(stderr).toBe('app.log: skipped 2 lines that are no request. The first is line 1.\n');
    expect(stdout).toContain('Read as a common or combined access log. The key is the URL.');
    expect(stdout).toContain('Sample keys: "/<b>\\u001b]0;x\\u0007\\u202e", "/b?c"');
    expect(readFileSync(path('app.html'), 'utf8')).toContain(
      'Sample keys: &#34;/&#60;b&#62;\\u001b]0;x\\u0007\\u202e',
    );
  });

  test('the flags work together', async () => {
    const { stdout } = await simulate(
      'app.log app.log.1 --method GET --status 2xx --drop-query --ttl 1m --warmup 25% --cost-column size --policies lru --sizes 2 --csv',
    );
    expect(stdout).toBe(`policy,size,hits,hitRatio,costSavedRatio,ttl\nlru,2,2,${2 / 3},${2 / 3},60000\n`);
  });

  test('the report and the page warn of writes, and say what was not simulated', async () => {
    const { stdout, stderr } = await simulate('app.log.1 --html writes.html');
    const page = readFileSync(path('writes.html'), 'utf8');
    for (const text of [stderr, page])
      expect(text).toMatch(/it has writes, such as POST.*--writes.*--method GET/);
    for (const text of [stdout, page]) expect(text).toContain('Not simulated: writes and lifetimes.');
  });

  test('with --writes, the report counts the invalidations', async () => {
    const { stdout, stderr } = await simulate('app.log.1 --writes --drop-query');
    expect(stderr).toBe('');
    expect(stdout).toContain('Writes made 1 invalidation.\nNot simulated: lifetimes.');
    expect((await simulate('app.log.1 --writes --ttl 1m')).stdout).not.toContain('Not simulated');
  });

  test('every tick of the chart has a label', async () => {
    await simulate('--requests 2000 --policies lru --sizes 3,37,650,4100 --html ticks.html');
    const page = readFileSync(path('ticks.html'), 'utf8');
    const group = (label: string) => new RegExp(`aria-label="x-axis ${label}"[^]*?</g>`).exec(page)[0];
    expect(group('tick').match(/<path/g)).toHaveLength(4);
    expect(group('tick label').match(/[\d,]+(?=<\/text>)/g)).toEqual(['3', '37', '650', '4,100']);
  });
});
