import { createCache } from 'warmlist';
import { readTrace, simulate, type ReadTraceConfig, type Trace } from 'warmlist/simulator';
import { adviceIn, followed } from './follow';
import { combined, DOCUMENTS, linesOf, LOGS, request, textOf } from './log-samples';
import { faultOf, oracleRecords, read, scratchFolder } from './support';

async function countsOf(trace: Trace) {
  const { results } = await simulate(trace, { policies: ['lru'], sizes: [100] });
  return { lookups: trace.requests, hits: results[0].hits };
}

const withWrites = async (content: string, options?: ReadTraceConfig) =>
  countsOf(await read(content, { writes: true, ...options }));

/** Each step is such as "PUT /a 204". */
const requestsOf = (...steps: string[]) =>
  steps.map((step, at) => {
    const [method, url, status = 200] = step.split(' ');
    return request(url, at, { method, status: +status });
  });
const accessLog = (...steps: string[]) => linesOf(requestsOf(...steps).map(combined));

describe.each([...LOGS, ...DOCUMENTS].filter(({ format }) => format !== 'redis-monitor'))(
  'in $name',
  (log) => {
    const text = textOf(
      log,
      requestsOf('GET /a', 'PUT /a', 'GET /a', 'DELETE /a 403', 'GET /a', 'POST /b 303', 'GET /a'),
    );

    test('a write invalidates its key unless it failed, and is no lookup', async () => {
      const trace = await read(text, { writes: true, strict: true });
      expect([await countsOf(trace), trace.distinctKeys, trace.sources[0].warnings]).toEqual([
        { lookups: 4, hits: 2 },
        1,
        [],
      ]);
    });

    test('writes count as lookups by default, and each flag of the warning works', async () => {
      const trace = await read(text);
      expect(await countsOf(trace)).toEqual({ lookups: 7, hits: 5 });
      const [, ...ways] = trace.sources[0].warnings[0].split('. ');
      const traces = await Promise.all(ways.map((way) => read(text, adviceIn(way))));
      expect(await Promise.all(traces.map(countsOf))).toEqual([
        { lookups: 4, hits: 2 },
        { lookups: 4, hits: 3 },
      ]);
      expect(traces.flatMap(({ sources }) => sources[0].warnings)).toEqual([]);
    });
  },
);

test.each(['lru', 'sieve', 'lfu'] as const)(
  '%s hits as often as a real cache that deletes on each write',
  async (policy) => {
    const cache = createCache<string, number>({ policy, max: 20 });
    let [seed, hits, lookups] = [7, 0, 0];
    const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
    const steps = Array.from({ length: 5000 }, () => {
      const url = `/items/${Math.floor(random() ** 3 * 200)}`;
      const [method, status] = random() < 0.85 ? ['GET', 200] : ['PUT', random() < 0.8 ? 204 : 409];
      if (status === 204) cache.delete(url);
      if (method === 'GET') {
        lookups++;
        if (cache.get(url) === undefined) cache.set(url, 1);
        else hits++;
      }
      return `${method} ${url} ${status}`;
    });
    const trace = await read(accessLog(...steps), { writes: true });
    const { results } = await simulate(trace, { policies: [policy], sizes: [20] });
    expect(results[0].hitRatio).toBe(hits / lookups);
  },
);

test.each<[string, string[], ReadTraceConfig, object]>([
  ['--method', ['GET /a', 'HEAD /a', 'PUT /a', 'GET /a'], { method: 'GET' }, { lookups: 2, hits: 0 }],
  ['--status', ['GET /a', 'GET /a 304', 'PUT /a 204', 'GET /a'], { status: 200 }, { lookups: 2, hits: 0 }],
  ['--drop-query', ['GET /a?x', 'PUT /a?y', 'GET /a?x'], { dropQuery: true }, { lookups: 2, hits: 0 }],
  ['--match', ['GET /u/1', 'PUT /u/1/name', 'GET /u/1'], { match: '/u/(\\d+)' }, { lookups: 2, hits: 0 }],
  [
    '--match and --column',
    ['GET /u/1', 'PUT /u/1/name', 'GET /u/1', 'PUT /other', 'PUT /u/1 500', 'GET /u/1'],
    { match: '^/u/(\\d+)', column: 'url' },
    { lookups: 3, hits: 1 },
  ],
  [
    'sizes and costs',
    ['GET /a', 'PUT /a', 'GET /a', 'GET /a'],
    { costColumn: 'size' },
    { lookups: 3, hits: 1 },
  ],
])('writes invalidate with %s', async (_, steps, options, counts) => {
  expect(await withWrites(accessLog(...steps), options)).toEqual(counts);
});

test('a log of no known shape has its writes once its advice is followed', async () => {
  const steps = ['GET 200 /a', 'PUT 204 /a', 'GET 200 /a', 'PUT 500 /a', 'GET 200 /a'];
  const { trace } = await followed(linesOf(steps.map((step, at) => `f${at}e ann ${step}`)), { writes: true });
  expect(await countsOf(trace)).toEqual({ lookups: 3, hits: 1 });
});

describe('an operation', () => {
  const TWITTER = 'set add replace cas append prepend delete incr decr'.split(' ');

  test.each(TWITTER)("%s is a write in Twitter's traces", async (write) => {
    const rows = ['get', 'gets', write, 'get'].map((op, at) => `${at},nz:u:7f,7,200,3,${op},0`);
    expect(await withWrites(linesOf(rows), { column: 2 })).toEqual({ lookups: 3, hits: 1 });
  });

  test.each(['SET', 'SET_LEASE', 'DELETE'])("%s is a write in Meta's traces", async (write) => {
    const rows = ['GET', 'GET_LEASE', write, 'GET'].map((op, at) => `${at},91,12,${op},1,0,0,0`);
    const trace = `op_time,key,key_size,op,op_count,size,cache_hits,ttl\n${linesOf(rows)}`;
    expect(await withWrites(trace)).toEqual({ lookups: 3, hits: 1 });
    expect(await countsOf(await read(trace))).toEqual({ lookups: 4, hits: 3 });
    expect((await read(trace)).sources[0].warnings).toEqual([
      expect.stringMatching(/--method GET,GET_LEASE$/),
    ]);
  });

  test.each<[string, (op: string, at: number) => string, ReadTraceConfig?]>([
    ['JSON Lines', (op) => JSON.stringify({ action: op, key: 7 })],
    ['logfmt', (op) => `level=debug msg=cache op=${op} key=a`],
    ['columns', (op, at) => `${at} ${op} a`, { column: 3 }],
    ['a group of --match', (op) => `cache ${op} a`, { match: 'cache (?<method>\\w+) (?<key>\\w+)' }],
  ])('is found in %s', async (_, write, options = {}) => {
    const log = linesOf(['get', 'get', 'del', 'get'].map(write));
    expect(await withWrites(log, options)).toEqual({ lookups: 3, hits: 1 });
  });
});

describe('in Redis MONITOR', () => {
  /** Each command is such as "0 GET a". */
  const monitor = (...commands: string[]) =>
    linesOf(
      commands.map((command) => {
        const [database, ...words] = command.split(' ');
        return `1780000000.000001 [${database} ::1:6100] ${words.map((word) => `"${word}"`).join(' ')}`;
      }),
    );
  const KEYS = ['0 a', '0 b', '0 c', '1 a'];
  const READS = KEYS.map((key) => key.replace(' ', ' GET '));

  test.each([
    ['0 set a b', ['0 a']],
    ['0 HSET b a c', ['0 b']],
    ['0 DEL a c', ['0 a', '0 c']],
    ['0 MSET a b c b', ['0 a', '0 c']],
    ['0 RENAME a b', ['0 a', '0 b']],
    ['0 SUNIONSTORE a b c', ['0 a']],
    ['0 BITOP AND b a c', ['0 b']],
    ['0 LMPOP 2 a b c', ['0 a', '0 b']],
    ['0 SORT a STORE c', ['0 c']],
    ['0 COPY b a', ['0 a']],
    ['0 COPY b a DB 1', ['1 a']],
    ['0 MOVE a 1', ['0 a', '1 a']],
    ['1 INCR a', ['1 a']],
    ['0 FLUSHDB', ['0 a', '0 b', '0 c']],
    ['1 FLUSHDB ASYNC', ['1 a']],
    ['2 FLUSHDB', []],
    ['0 SWAPDB 1 2', ['1 a']],
    ['2 FLUSHALL', KEYS],
    ['0 PUBLISH a b', []],
  ])('%s invalidates %j', async (command, invalidated) => {
    const missed = [];
    for (const [at, again] of READS.entries())
      if ((await withWrites(monitor(...READS, command, again))).hits === 0) missed.push(KEYS[at]);
    expect(missed).toEqual(invalidated);
  });

  test('GETDEL is a lookup and then a write', async () => {
    expect(await withWrites(monitor('0 GET a', '0 GETDEL a', '0 GET a'))).toEqual({ lookups: 3, hits: 1 });
  });

  test('FLUSHDB reaches the keys of an earlier file, and of its own database alone', async () => {
    const files = [write('one.txt', monitor(...READS)), write('two.txt', monitor('0 FLUSHDB', ...READS))];
    expect(await countsOf(await readTrace(files, { writes: true }))).toEqual({ lookups: 8, hits: 1 });
  });
  const { write } = scratchFolder();

  test('writes are skipped by default, with a warning', async () => {
    const { trace, message } = await followed(monitor('0 GET a', '0 SET a 1', '0 MGET a'));
    expect(message).toMatch(/such as SET, which are skipped.*--method GET,MGET$/);
    expect([await countsOf(trace), trace.sources[0].skipped]).toEqual([{ lookups: 2, hits: 0 }, 0]);
  });

  test('a pattern is advised to see each key by itself', async () => {
    const log = monitor('0 GET u:1', '0 DEL u:2 u:1', '0 GET u:1');
    const { trace } = await followed(log, { writes: true, match: 'u:(\\d)' });
    expect(await countsOf(trace)).toEqual({ lookups: 2, hits: 0 });
  });
});

test.each<[string | Buffer, ReadTraceConfig, RegExp]>([
  ['a\nb\n', {}, /a list of keys, which has nothing for --writes/],
  [oracleRecords([1n, 1]), { format: 'oracle-general' }, /has nothing for --writes/],
  ['key,size\na,1\n', {}, /no method or operation for --writes/],
  ['{"key":"a"}\n', {}, /no method or operation for --writes/],
  [accessLog('PUT /a'), {}, /no requests in it/],
])('--writes is refused without methods or lookups (%#)', async (content, options, message) => {
  expect(await faultOf(content, { writes: true, ...options })).toMatch(message);
});
