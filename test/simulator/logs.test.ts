import { gzipSync } from 'node:zlib';
import { readTrace, simulate } from 'warmlist/simulator';
import { oldestFirst } from '../../src/simulator/input/rotation';
import { combined, common, docker, linesOf, pino, request, REQUESTS, tiny } from './log-samples';
import {
  costsOf,
  faultOf,
  idsOf,
  numbered,
  oracleRecords,
  read,
  readIds,
  scratchFolder,
  sizesOf,
  timesOf,
} from './support';

const ABA = [0, 1, 0];
const IDS = numbered(REQUESTS.map(({ url }) => url));
const jsonLines = (...records: unknown[]) => linesOf(records.map((record) => JSON.stringify(record)));

describe('a request that is logged on several lines counts once', () => {
  const begins = (reqId: string, url: string) => ({
    reqId,
    req: { method: 'GET', url },
    msg: 'incoming request',
  });
  const ends = (reqId: string, statusCode: number, responseTime = 1) => ({
    reqId,
    res: { statusCode },
    responseTime,
  });

  test("Fastify's answers find their requests, in any order", async () => {
    const log = jsonLines(
      begins('1', '/a'),
      begins('2', '/b'),
      begins('3', '/a'),
      ends('3', 200, 30),
      ends('2', 500),
      ends('1', 200, 10),
    );
    const trace = await read(log, { status: 200, costColumn: 'responseTime' });
    expect([idsOf(trace), costsOf(trace)]).toEqual([
      [0, 0],
      [10, 30],
    ]);
  });

  test('ids start again with the server', async () => {
    const log = jsonLines(
      begins('1', '/a'),
      begins('1', '/a'),
      ends('1', 200),
      begins('1', '/a'),
      ends('1', 200),
    );
    expect((await read(log)).requests).toBe(3);
  });

  test('pino-http repeats the request on the lines of its handler', async () => {
    const note = (id: number, url: string) =>
      JSON.stringify({ pid: 8, req: { id, method: 'GET', url }, msg: 'querying' });
    expect(
      await readIds(
        linesOf(REQUESTS.flatMap((each, id) => [note(id, each.url), note(id, each.url), pino(each, id)])),
      ),
    ).toEqual(IDS);
  });

  test('a proxy and an app that write to one log', async () => {
    expect(
      await readIds(
        linesOf(REQUESTS.flatMap((each) => [`app-1 | ${tiny(each)}`, `proxy-1 | ${combined(each)}`])),
      ),
    ).toEqual(IDS);
  });

  test('the path of a file is no request', async () => {
    const served = (path: string) => ({ level: 'info', method: 'GET', path, status: 200 });
    expect(
      await readIds(
        jsonLines({ level: 'info', path: '/etc/app.conf' }, served('/a'), served('/b'), served('/a')),
      ),
    ).toEqual(ABA);
  });
});

test('Redis MONITOR gives each key that is read, in its own database', async () => {
  const commands = [
    '0 "SET" "a" "1"',
    '0 "MGET" "a" "b \\" c"',
    '0 "PING"',
    '1 "GET" "a"',
    '0 "hgetall" "a"',
    '0 "DEL" "a"',
  ];
  const log = linesOf(commands.map((command) => `1780000000.000001 [${command[0]} lua]${command.slice(1)}`));
  const trace = await read(log);
  expect([idsOf(trace), trace.sources[0].skipped]).toEqual([[0, 1, 2, 0], 3]);
  expect((await read(log, { method: 'MGET' })).requests).toBe(2);
  expect((await read(log, { column: 'key', match: '^(b) ' })).sampleKeys).toEqual(['b']);
});

test('a few keys that resemble requests do not make a log', async () => {
  const keys = Array.from({ length: 100 }, (_, at) =>
    at % 10 === 0 ? 'GET /index.html 404 error' : `how to cook ${at}`,
  );
  expect((await read(linesOf(keys))).requests).toBe(100);
});

describe('the URL is found', () => {
  const served = ({ method, url, status }) => ({ level: 'info', method, path: url, status });

  test.each<[string, (request: (typeof REQUESTS)[0], at: number) => unknown[]]>([
    [
      'beside a rare call to another service',
      (each, at) => [served(each), ...(at === 2 ? [{ url: 'https://pay.example/', status: 503 }] : [])],
    ],
    [
      'once, where every line of a handler has it',
      (each) => [...Array(4).fill({ ...served(each), status: undefined }), served(each)],
    ],
    [
      "in a shipper's message, and is not its file's path",
      (each) => [{ path: '/var/log/web.log', message: combined(each) }],
    ],
    ["in journald's bytes", (each) => [{ MESSAGE: [...Buffer.from(`\x1b[0m${tiny(each)}`)] }]],
    [
      'with its query apart',
      ({ url }) => [{ url: url.split('?')[0], query_string: url.split('?')[1] ?? '', status: 200 }],
    ],
    [
      "where a handler's lines have a key",
      (each, id) => [{ pid: 8, key: 'user:1', req: { id, url: each.url } }, JSON.parse(pino(each, id))],
    ],
  ])('%s', async (_, recordsOf) =>
    expect(await readIds(jsonLines(...REQUESTS.flatMap(recordsOf)))).toEqual(IDS),
  );

  test("in a cloud's export", async () => {
    const events = REQUESTS.map((each) => ({ timestamp: each.time, message: tiny(each) }));
    const trace = await read(JSON.stringify({ events, nextToken: 'f/1' }, null, 4));
    expect([idsOf(trace), trace.timing.span]).toEqual([IDS, 9000]);
  });

  test("with the method, in nginx's request line", async () => {
    const log = jsonLines(
      ...REQUESTS.map(({ method, url }) => ({ request: `${method} ${url} HTTP/2.0`, status: '200' })),
    );
    expect((await read(log, { method: 'POST' })).sampleKeys).toEqual(['/basket']);
  });
});

test.each<[string, string, RegExp | undefined, object?]>([
  [
    'two services',
    linesOf(REQUESTS.flatMap((each) => ['web-1', 'nginx-1'].map((name) => `${name}  | ${combined(each)}`))),
    /"web", "nginx"/,
  ],
  ['replicas of one', linesOf(REQUESTS.map((each, at) => `web-${at} | ${combined(each)}`)), undefined],
  ['a key beside a URL', jsonLines({ key: 'client', url: '/a' }), /--column can name "url"/],
  [
    'a change of format',
    `${tiny(REQUESTS[0])}\n`.repeat(600) + `${combined(REQUESTS[0])}\n`.repeat(200),
    /line 601 on it has a common/,
  ],
  [
    'a bare number as the duration',
    `${combined(REQUESTS[0])} 117\n`,
    /taken as the duration/,
    { costColumn: 'duration' },
  ],
])('the warning for %s', async (_, log, warning, options = {}) => {
  expect((await read(log.replaceAll('POST', 'GET'), options)).sources[0].warnings).toEqual(
    warning ? [expect.stringMatching(warning)] : [],
  );
});

test('a W3C log may change its fields', async () => {
  const log =
    '#Fields: cs-uri-stem sc-status\n/a 200\n/b 200\n#Date: 2026-05-31\n#Fields: c-ip sc-status cs-uri-stem\n::1 200 /a\n';
  expect(await readIds(log)).toEqual(ABA);
});

describe('a W3C log', () => {
  test.each([
    ['cs-uri', ' '],
    ['cs-uri-path', ' '],
    ['x-target', ' '],
    ['cs-uri', '\t'],
  ])('has its query added to %s, and may double its quotes', async (path, gap) => {
    const rows = ['"q=1"', '"q=2"', '"q=1"'].map((query) =>
      ['"GET"', '"/a"', query, '"a ""b c"" d"'].join(gap),
    );
    const trace = await read(`#Fields: cs-method ${path} cs-uri-query cs(User-Agent)\n${linesOf(rows)}`);
    expect([idsOf(trace), trace.sampleKeys]).toEqual([ABA, ['/a?q=1', '/a?q=2']]);
  });

  test("has CloudFront's time in milliseconds, and the bytes sent where it has no length", async () => {
    const log = linesOf([
      '#Fields: timestamp(ms) cs-uri-stem sc-bytes sc-content-len',
      '1780000000100\t/a\t900\t700',
      '1780000000350\t/b\t50000\t-',
    ]);
    const trace = await read(log, { sizeColumn: 'size' });
    expect([timesOf(trace), sizesOf(trace)]).toEqual([
      [0, 250],
      [700, 50_000],
    ]);
  });
});

test.each(['"2.75" 0.001', '2.75 0.001', '"-" 0.001', '0.001 "2.75"'])(
  "nginx's request time is told from its gzip ratio in %s",
  async (end) => {
    expect(costsOf(await read(`${combined(REQUESTS[0])} ${end}\n`, { costColumn: 'duration' }))).toEqual([
      0.001,
    ]);
  },
);

test("nginx's size may be empty, or have a number for each server that was tried", async () => {
  const log = jsonLines(...['0, 12', '', '- : 7'].map((size) => ({ uri: '/a', status: 200, size })));
  expect(sizesOf(await read(log, { sizeColumn: 'size' }))).toEqual([12, 12, 7]);
});

test('oracle-general records of size 0 are counted, and reported', async () => {
  const trace = await read(oracleRecords([1n, 0], [2n, 5], [1n, 0]), { format: 'oracle-general' });
  expect(trace.sources).toMatchObject([
    { requests: 3, warnings: [expect.stringMatching(/size is 0 in 2 of/)] },
  ]);
});

test.each([
  ['by number', '10  a 1\n11\tb 1\n12 a  1\n', { column: 2 }],
  ['as the first', 'a 10\nb 20\na 30\n', { column: 1 }],
  ['not in keys that all start alike', 'user 1\nuser 2\nuser 1\n', { column: 1 }],
  ['by a header', 'time id size\n10 a 1\n11 b 1\n12 a 1\n', { column: 'id' }],
  ['by a comment', '# time key size\n10 a 1\n11 b 1\n12 a 1\n', {}],
  ['with quotes', '10 "a b" 1\n11 "a c" 1\n12 "a b" 1\n', { column: 2 }],
  [
    'of an access log',
    linesOf(['/a', '/b', '/a'].map((url, at) => combined(request(url, at)))),
    { column: 7 },
  ],
])('columns split by spaces are found %s', async (_, content, options) => {
  expect(await readIds(content, options)).toEqual(ABA);
});

test.each([
  ['red shoes', 'blue shoes size 9'],
  ['GET /a', 'GET /b'],
  ['GET /a HTTP/1.1', 'POST /a HTTP/1.1'],
  ['path=/a lang=en', 'path=/a lang=de'],
  ['search {"url":"/a"}', 'find {"url":"/a"}'],
  ['user 1 posts', 'user 2 posts'],
  ['2026-05-31T10:00:00Z', '2026-05-31 10:00:01'],
  ['report 2026-05-31 eu', 'report 2026-05-31 us'],
  ['SELECT * FROM t WHERE id = 1', 'SELECT * FROM t WHERE id = 2'],
  ['203.0.113.9', '203.0.113.10 443'],
  ['[draft] one', '#two'],
  ['game level=7 user=3', 'game level=8 user=3'],
  ['SELECT v FROM t WHERE key=1 AND time=7', 'SELECT v FROM t WHERE key=1 AND time=8'],
  ['url=/a.png duration=11', 'url=/a.png duration=14'],
  ['ERROR code 11', 'timeout 5 ms'],
  ['203.0.113.9 shop.example A', '203.0.113.9 shop.example AAAA'],
  ['1593279111 hardcover', '1593279114 hardcover'],
])('a list of keys such as %s is no log', async (first, second) => {
  const trace = await read(linesOf([first, second, first]));
  expect([idsOf(trace), trace.sampleKeys]).toEqual([ABA, [first, second]]);
});

describe('a log of no known shape', () => {
  const clock = (at: number) => `2026-05-31 10:00:0${at}`;

  describe.each<[string, (request: (typeof REQUESTS)[0], at: number) => string]>([
    ['with a level', ({ url }, at) => `${clock(at)} INFO served ${url} to client ${at}`],
    ["with Python's comma", ({ url }, at) => `${clock(at)},123 INFO served ${url} to client ${at}`],
    [
      'with the status first',
      ({ url, method }, at) => `[GIN] 2026/05/31 - 10:00:0${at} | 200 | 1.2ms | ::1 | ${method}  "${url}"`,
    ],
    ['of Rails', ({ url, method }, at) => `Started ${method} "${url}" for ::1 at ${clock(at)} +0000`],
    [
      'of Squid',
      ({ url, method }, at) =>
        `178000000${at}.120 45 ::1 TCP_MISS/200 51 ${method} http://a.example${url} - DIRECT/- -`,
    ],
    ['with an epoch in the middle', ({ url }, at) => `${900 + at} 178000000${at}.5 http://a.example${url} -`],
    [
      'with a size after the request',
      ({ url }, at) => `[${clock(at)}] TLSv1.3 "GET ${url} HTTP/1.1" ${200 + at * 333}`,
    ],
    ['in columns', ({ url }, at) => `${clock(at)}|INFO|${url}|${at}`],
    ['in Docker', (each, at) => docker(`INFO served ${each.url} to client ${at}`, each)],
  ])('%s', (_, write) => {
    const log = linesOf(REQUESTS.map(write));

    test('is refused with a hint that works', async () => {
      const [, match] = /looks like a log.*--match '(.*)'/.exec(await faultOf(log));
      expect(await readIds(log, { match })).toEqual(IDS);
    });

    test('can be forced to be lines', async () => {
      expect((await read(log, { format: 'lines' })).distinctKeys).toBe(7);
    });
  });

  test('as pino-pretty prints it, is refused with a hint that works', async () => {
    const log = linesOf(
      REQUESTS.map(
        ({ url }, at) =>
          `[10:00:0${at}.000] INFO (8): incoming\n    req: {\n      "method": "GET",\n      "url": "${url}"\n    }`,
      ),
    );
    const [, match] = /pino-pretty.*--match '(.*)'/.exec(await faultOf(log));
    expect(await readIds(log, { match })).toEqual(IDS);
  });

  test('without URLs, has its words numbered', async () => {
    const log = linesOf(['u1', 'u2', 'u1'].map((key, at) => `${clock(at)} DEBUG lookup ${key}`));
    expect(await faultOf(log)).toMatch(/--format columns and --column .* 5 "u2"/);
    expect(await readIds(log, { format: 'columns', column: 5 })).toEqual(ABA);
  });
});

describe('match', () => {
  const log = '10:00:01 get é took 5\nstarted\n10:00:02 get ü took 6\n10:00:04 get é took 7\n';

  test('takes the first group, and skips other lines', async () => {
    const trace = await read(log, { match: /get (\p{L})/gu });
    expect(trace).toMatchObject({
      requests: 3,
      sampleKeys: ['é', 'ü'],
      sources: [{ skipped: 1, firstSkipped: 2 }],
    });
    expect(timesOf(trace)).toEqual([0, 1000, 3000]);
  });

  test('gives other fields by the names or numbers of its groups', async () => {
    const trace = await read(log, {
      match: /(\d\d) get (?<key>\S+) took (?<took>\d)/,
      costColumn: 'took',
      timeColumn: 1,
    });
    expect([idsOf(trace), costsOf(trace), timesOf(trace)]).toEqual([ABA, [5, 6, 7], [0, 1000, 3000]]);
  });

  test.each([{}, { format: 'access-log' }, { column: 'url' }])(
    'keeps the other fields of a known log (%j)',
    async (more: any) => {
      expect(
        await readIds(linesOf(REQUESTS.map(combined)), { match: 'q=(\\w+)', status: 200, ...more }),
      ).toEqual(ABA);
    },
  );

  test.each([
    ['get \\S+', /needs a group/],
    ['(get', /is no pattern/],
    ['[(](?<method>get) (\\S+)', /the key's group must be/],
    [5, /must be a RegExp or a string/],
  ])('%j is refused', async (match: any, message) => {
    await expect(read(log, { match })).rejects.toThrow(message);
  });
});

test.each<[any, RegExp]>([
  [{ method: 'GET' }, /a list of keys, which has nothing for --method/],
  [{ costColumn: 'duration' }, /nothing for --cost-column/],
  [{ timeColumn: 'time' }, /nothing for --time-column/],
  [{ status: '399-200' }, /such as 200, 200-399 or 2xx, got "399-200"/],
  [{ method: [] }, /a list that is not empty/],
])('%j is refused for a list of keys', async (options, message) => {
  await expect(read('a\nb\n', options)).rejects.toThrow(message);
});

test('a choice that leaves no request says so', async () => {
  expect(await faultOf(linesOf(REQUESTS.map(common)), { status: '5xx' })).toMatch(
    /leave none of its requests/,
  );
});

describe('the size of an object', () => {
  const sizesIn = async (...requests: [url: string, status: number, size: unknown, method?: string][]) => {
    const lines = requests.map(([url, status, size, method = 'GET']) =>
      common(request(url, 0, { status, size, method })),
    );
    return sizesOf(await read(linesOf(lines), { sizeColumn: 'size' }));
  };

  test('is not what a 304, a HEAD or a range sent', async () => {
    expect(
      await sizesIn(
        ['/a', 304, '-'],
        ['/a', 200, 0, 'HEAD'],
        ['/a', 200, 900],
        ['/a', 206, 5],
        ['/a', 304, 180],
      ),
    ).toEqual([900, 900, 900, 900, 900]);
  });

  test('is not that of the answer to a POST', async () => {
    expect(await sizesIn(['/a', 200, 2, 'POST'], ['/a', 200, 900], ['/b', 200, 7, 'POST'])).toEqual([
      900, 900, 7,
    ]);
  });

  test('follows the object when it changes', async () => {
    expect(await sizesIn(['/a', 200, 900], ['/a', 200, 700], ['/a', 304, 0])).toEqual([900, 700, 700]);
  });

  test('is the median if it was never sent', async () => {
    expect(await sizesIn(['/a', 200, 10], ['/b', 200, 20], ['/c', 200, 90], ['/d', 304, 0])).toEqual([
      10, 20, 90, 20,
    ]);
  });

  test('is refused if none was ever sent', async () => {
    await expect(sizesIn(['/a', 304, 0])).rejects.toThrow("no request tells its object's size");
  });

  test('keeps large files out of a small cache', async () => {
    const lines = [304, 200, 304, 304].map((status) =>
      common(request('/film', 0, { status, size: status === 200 ? 1e6 : '-' })),
    );
    const { results } = await simulate(await read(linesOf(lines), { sizeColumn: 'size' }), {
      sizes: ['1kB'],
    });
    expect(new Set(results.map(({ hits }) => hits))).toEqual(new Set([0]));
  });
});

describe('several files', () => {
  const { write } = scratchFolder();
  const logOf = (from: number, to: number) => linesOf(REQUESTS.slice(from, to).map(combined));

  test.each([
    ['b.log a.log', 'b.log a.log'],
    ['a.log a.log.1 a.log.10.gz a.log.2.gz', 'a.log.10.gz a.log.2.gz a.log.1 a.log'],
    ['a.log a.log-20260601 a.log-20260531.gz', 'a.log-20260531.gz a.log-20260601 a.log'],
    ['a-2026-06-01.log a-2026-05-31.log', 'a-2026-05-31.log a-2026-06-01.log'],
    ['b.log b.log.1 a.log a.log.1', 'b.log.1 b.log a.log.1 a.log'],
    ['a.log a__2026-05-31_00-00-00.log', 'a__2026-05-31_00-00-00.log a.log'],
    ['part.1 part.2', 'part.1 part.2'],
  ])('%s are read as %s', (given, order) => {
    expect(oldestFirst(given.split(' ')).map(({ file }) => file)).toEqual(order.split(' '));
  });

  test('share their keys, and some may have no request', async () => {
    const files = [
      write('web.log', 'reopened\n'),
      write('web.log.1', logOf(3, 7)),
      write('web.log.2', ''),
      write('web.log.3.gz', gzipSync(logOf(0, 3))),
    ];
    const trace = await readTrace(files);
    expect([idsOf(trace), trace.sources.map(({ requests }) => requests)]).toEqual([IDS, [3, 0, 4, 0]]);
  });

  test('are refused if they are of different kinds', async () => {
    await expect(readTrace([write('x.log', logOf(0, 3)), write('y.txt', 'a\n')])).rejects.toThrow(
      /y.txt: it reads as a list of keys, and .*x.log as a common/,
    );
  });
});
