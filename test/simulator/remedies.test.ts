import { followed } from './follow';
import { combined, docker, linesOf, pino, request, tiny } from './log-samples';
import { faultOf, idsOf, numbered, read, readIds, timesOf } from './support';

const URLS = [0, 1, 0, 2, 3, 1, 0, 4, 2, 0, 1, 3].map(
  (at) => ['/tea', '/map?at=5,1', '/map?at=5,2', '/tea/green;v=2', '/tea?fonts=a|b'][at],
);
const PLAIN_URLS = URLS.map((url) => url.replace(/[,;|]/, '-'));
const IDS = numbered(URLS);

type Write = (url: string, at: number) => string;
const logOf = (write: Write, urls = URLS) => linesOf(urls.map(write));
const id = (at: number) => `${((at + 7) * 2654435761).toString(16)}-ab`;
const clock = (at: number) => `2026-05-31 10:00:${String(at).padStart(2, '0')}`;
const status = (at: number) => (at % 5 === 4 ? 304 : 200);
const quoted = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
const stem = (url: string) => url.split('?')[0];
const query = (url: string) => url.split('?')[1] ?? '';
const json = JSON.stringify;

const varnish = (url: string, at: number, more: string[] = []) =>
  [
    `*   << Request  >> ${32770 + at}`,
    `-   Begin          req ${32769 + at} rxreq`,
    '-   ReqMethod      GET',
    `-   ReqURL         ${url}`,
    '-   ReqHeader      Referer: https://shop.example/',
    ...more,
    '-   RespStatus     200',
    '-   End\n',
  ].join('\n');

const pretty = (url: string, at: number, message = 'request completed') =>
  `[10:00:${10 + at}.120] \x1b[32mINFO\x1b[39m (8): \x1b[36m${message}\x1b[39m\n    req: {\n      "method": "GET",\n      "url": "${url}"\n    }`;

/** The refusal is followed, and what comes of it has the right requests and no warning. */
async function expectRightAfterAdvice(content: string | Buffer, options = {}) {
  const { trace, message } = await followed(content, options);
  expect(message).toMatch(/ and get keys such as "/);
  expect([idsOf(trace), trace.sources[0].warnings]).toEqual([IDS, []]);
  return trace;
}

describe('the advice reads a log of no known shape', () => {
  test.each<[string, Write, string[]?]>([
    ['with its status before the URL', (url, at) => `${id(at)} ann GET ${status(at)} ${url} "HTTP/2"`],
    ['with only a method, a status and a URL', (url, at) => `GET ${status(at)} ${url}`],
    ['with an id and no status', (url, at) => `${id(at)} GET ${url}`],
    ['with an id and no method', (url, at) => `${id(at)} ${url}`],
    ['with an id after the URL', (url, at) => `${url} ${id(at)}`],
    ['with a line for the URL and one for an id', (url, at) => `* << Request >> ${at}\n- ReqURL ${url}`],
    ['with a pair on each line', (url, at) => `CURSOR=${id(at)}\nMETHOD=GET\nURI=${url}\n`],
    ['with the URL first', (url, at) => `${url} GET ${status(at)} 12`],
    ['with a referrer first', (url, at) => `${id(at)} GET 200 https://other.example/${at} ${url}`],
    ['with no scheme', (url, at) => `${clock(at)} INFO GET shop.example${url} done`],
    [
      'with commas in whole URLs',
      (url, at) => `17800000${10 + at}.1 7 ::1 TCP_HIT/200 61 GET http://a.example${url},x -`,
    ],
    [
      "with Python's comma, and one in each URL",
      (url, at) => `${clock(at)},120 INFO served ${url},x in full`,
    ],
    [
      'with commas and spaces between fields',
      (url, at) => `${clock(at)} INFO verb: GET, target: ${url}, n: ${at}`,
    ],
    [
      'with commas alone between fields',
      (url, at) => `${clock(at)} INFO m=GET,target=${url},n=${at}`,
      PLAIN_URLS,
    ],
    ['with a comma before the status', (url, at) => `${clock(at)} INFO GET ${url},200,${at}`, PLAIN_URLS],
    ['in brackets', (url, at) => `[${clock(at)}][GET][${url}][${at}]`],
    ['in single quotes', (url, at) => `${clock(at)} INFO {'verb':'GET','uri':'${url}','n':${at}}`],
    [
      'among many other lines',
      (url, at) =>
        `I, [${clock(at)}] INFO -- : Started GET "${url}" for ::1\n` +
        `I, [${clock(at)}] INFO -- : Rendered /app/views/${at}.erb\n`.repeat(20) +
        `F, [${clock(at)}] FATAL -- : ${at % 4 === 0 ? `No route matches [GET] "${url}"` : 'Completed'}`,
    ],
    [
      'that tells of the start and the end of each request',
      (url, at) =>
        `${clock(at)} INFO Request starting GET ${url}\n${clock(at)} INFO Request finished GET ${url} took ${at}`,
    ],
    ['with a line for each field', varnish],
    [
      'with headers on lines of their own',
      (url, at) => `GET ${url} HTTP/1.1\nHost: a.example\nX-Id: ${id(at)}\n`,
    ],
    [
      'with blocks of names and values',
      (url, at) => `---\nid: ${at}\nmethod: GET\npath: ${url}\nstatus: 200`,
    ],
    ['as pino-pretty prints it', (url, at) => pretty(url, at)],
    ['in Docker', (url, at) => docker(`${id(at)} ann GET 200 ${url}`, request(url, at))],
    ["in winston's message", (url, at) => json({ message: `${clock(at)} served ${url}` })],
    ['in a field of an unusual name', (url, at) => json({ n: at, body: pino(request(url, at), at) })],
    ['in a nested field', (url, at) => json({ n: at, entry: { text: tiny(request(url, at)) } })],
    ['with an unusual name for the URL', (url, at) => json({ n: at, route_target: 'x', page: url })],
    ['with the query apart', (url, at) => json({ n: at, resource: stem(url), queryString: query(url) })],
  ])('%s', async (_, write, urls = URLS) => {
    const trace = await expectRightAfterAdvice(logOf(write, urls));
    expect(trace.sampleKeys[0]).toMatch(/\/tea(,x)?$/);
  });

  test('after a long start-up', async () => {
    const start = Array.from({ length: 3000 }, (_, at) => `${clock(0)} INFO loaded the module number ${at}`);
    await expectRightAfterAdvice(
      linesOf(start) + logOf((url, at) => `${clock(at)} INFO Started GET "${url}"`),
    );
  });

  test('with one request', async () => {
    const { trace } = await followed(varnish('/tea', 0));
    expect([trace.requests, trace.sampleKeys]).toEqual([1, ['/tea']]);
  });

  test('and keeps its methods and statuses', async () => {
    const log = logOf((url, at) => `${id(at)} ${at < 2 ? 'HEAD' : 'GET'} 404 ${status(at)} ${url}`);
    expect((await followed(log, { method: 'GET', status: 200 })).trace.requests).toBe(8);
  });

  test('and is not given where it would count a request twice', async () => {
    const rewritten = logOf((url, at) => varnish(url, at, [`-   ReqURL         /v2${url}`]));
    expect(await faultOf(rewritten)).not.toMatch("--match '");
  });
});

test.each([
  ['with colours', logOf((url, at) => pretty(url, at))],
  [
    'with flat fields',
    logOf((url, at) => `[10:00:${10 + at}.1] INFO (api/8 on web): served\n    url: "${url}"`),
  ],
  ['with no time', logOf((url) => `INFO: served\n    url: "${url}"\n    took: 3`)],
  ['with no URL', logOf((_, at) => `[10:00:${10 + at}.1] INFO (8): lookup\n    user: ${at}`)],
])("pino-pretty's output %s is named, with the way to its JSON", async (_, log) => {
  expect(await faultOf(log)).toMatch(/output of pino-pretty.*without "\| pino-pretty"/);
});

describe('a JSON array', () => {
  const arrayOf = (write: Write) => json(URLS.map((url, at) => ({ n: at, body: write(url, at) })));

  test('with an access log in any field is read as that log', async () => {
    expect(await readIds(arrayOf((url, at) => combined(request(url, at))))).toEqual(IDS);
  });

  test('whose keys are lines of another log is read with a warning', async () => {
    const trace = await read(
      arrayOf((url, at) => `${clock(at)} INFO served ${url}`),
      { column: 'body' },
    );
    expect(trace.sources[0].warnings).toEqual([expect.stringMatching(/look like lines of a log.*--match/)]);
  });
});

describe('a list of keys', () => {
  const listOf = (write: (key: number, at: number) => string) => linesOf(IDS.map(write));

  test.each<[string, (key: number) => string]>([
    [
      'search phrases',
      (key) => ['red shoes', 'how to get a 404 page', 'tea', 'a/b tests', 'size 9 boots'][key],
    ],
    ['pairs of words', (key) => `${['red', 'blue'][key % 2]} ${['hat', 'cap', 'fez'][key % 3]}`],
    ['SQL', (key) => `SELECT * FROM t${key % 2} WHERE id = ${key}`],
    ['one template', (key) => `user ${key} posts`],
    ['requests', (key) => `GET /tea/${key} HTTP/1.1`],
    ['requests that all have one status', (key) => `GET 200 /tea/${key}`],
  ])('of %s is read with no warning', async (_, write) => {
    const trace = await read(listOf(write));
    expect([idsOf(trace), trace.sources[0].warnings]).toEqual([IDS, []]);
  });

  test('of paths with spaces is read whole, even if none comes twice', async () => {
    expect((await read(listOf((key, at) => `/files/${key}/My Report ${at}.pdf`))).distinctKeys).toBe(12);
  });

  test('with a URL among other fields is read, and the warning gives a way to the URLs', async () => {
    const list = logOf((url, at) => `tenant-${Number(at > 8)} ${url}`);
    expect((await read(list)).distinctKeys).toBe(8);
    await expectRightAfterAdvice(list);
  });

  test.each<[string, (key: number, at: number) => string]>([
    ['never come again', (key, at) => `${id(at)} looked up ${'user '.repeat(key)}`],
    ['differ in several columns', (key, at) => `get user:${key} ${at % 3 === 0 ? 'miss' : 'hit'}`],
    ['make records', (key) => `begin lookup\nname user:${key}\nend lookup`],
  ])('whose lines %s is read with a warning, which --format lines ends', async (_, write) => {
    const { trace, message } = await followed(listOf(write));
    expect(message).toMatch(/each whole line is taken as a key.*--format columns and --column/);
    expect([idsOf(trace), trace.sources[0].warnings]).toEqual([await readIds(listOf(write)), []]);
  });
});

describe.each(['export.csv', 'stdin'])('a table in %s', (name) => {
  const tableOf = (header: string, write: Write, urls = URLS) => `${header}\n${logOf(write, urls)}`;
  const cellsOf = (header: string, write: Write) =>
    tableOf(header, (url, at) => `${clock(at)},${quoted(write(url, at))}`);

  test.each<[string, Write]>([
    ['an access log', (url, at) => combined(request(url, at))],
    ["morgan's lines", (url, at) => tiny(request(url, at))],
    ["pino's JSON", (url, at) => pino(request(url, at), at)],
    ["Docker's JSON", (url, at) => docker(combined(request(url, at)), request(url, at))],
  ])('with %s in its cells is read as that log', async (_, write) => {
    for (const column of [undefined, 'Log line', 2]) {
      const trace = await read(cellsOf('time,Log line', write), { name, column });
      expect([idsOf(trace), timesOf(trace).at(-1), trace.sampleKeys[0]]).toEqual([IDS, 11_000, '/tea']);
    }
  });

  test.each([undefined, 'text'])(
    'with an unknown log in its cells is advised on (--column %s)',
    async (column) => {
      const table = cellsOf('time,text', (url, at) => `${id(at)} ann GET 200 ${url}`);
      await expectRightAfterAdvice(table, { name, column });
    },
  );

  test('with JSON keys in its cells keeps them whole', async () => {
    const table = cellsOf('time,args', (url) => json({ url: '/a', key: url.length, of: url }));
    expect(await readIds(table, { name, column: 'args' })).toEqual(IDS);
  });

  test.each([
    'time,requestPath,requestQueryString,requestMethod,responseStatusCode,requestId',
    'Time,Request Path,Query String,HTTP Verb,Response Code,Correlation ID',
    'ts,http.path,http.query,http.method,http.status,x-request-id',
  ])('with several rows for a request counts it once (%s)', async (header) => {
    const table = tableOf(header, (url, at) =>
      [at % 2 === 0 ? -1 : 200, '', status(at)]
        .map((code) => [clock(at), quoted(stem(url)), quoted(query(url)), 'GET', code, `r${at}`].join())
        .join('\n'),
    );
    expect(await read(table, { name }).then((trace) => [idsOf(trace), trace.sources[0].skipped])).toEqual([
      IDS,
      0,
    ]);
    expect((await read(table, { name, status: 304 })).requests).toBe(2);
    await expect(
      followed(table, { name, column: header.split(',')[1] }).then(({ trace }) => idsOf(trace)),
    ).resolves.toEqual(IDS);
  });

  test('with any id that has one answer counts it once, and without an id is advised on', async () => {
    const write: Write = (url, at) => [-1, 200].map((code) => `${quoted(url)},${code},t${at}`).join('\n');
    expect(await readIds(tableOf('path,status,traceId', write), { name })).toEqual(IDS);
    expect(idsOf((await followed(tableOf('path,status,note', write), { name })).trace)).toEqual(IDS);
  });

  test("with a product's id counts each row", async () => {
    const table = tableOf('path,status,productId', (url, at) => `${quoted(url)},200,${IDS[at]}`);
    expect(await readIds(table, { name })).toEqual(IDS);
  });

  test("with a cache's keys counts each row, whatever its request", async () => {
    const table = tableOf('requestId,key', (url, at) => `r${at},${quoted(url)}\nr${at},${quoted(url)}`);
    expect((await read(table, { name })).requests).toBe(24);
  });

  test.each<[string, string, Write]>([
    ['an unusual heading', "n,Visitor's page", (url, at) => `${at},${quoted(url)}`],
    ['a referrer', 'referrer,page', (url, at) => `https://other.example/${at},${quoted(url)}`],
    ['the query apart', 'n;Seite;Parameter', (url, at) => `${at};${quoted(stem(url))};${quoted(query(url))}`],
    ['request lines', 'time,request,status', (url, at) => `${clock(at)},"GET ${url} HTTP/1.1",200`],
    ['no header', '', (url, at) => `${at},${quoted(url)},200`],
    ["Twitter's columns", '', (_, at) => `${at},q:u:${IDS[at]},5,90,7,get,0`],
  ])('with %s is advised on', async (_, header, write) => {
    await expectRightAfterAdvice(tableOf(header, write), { name });
  });

  describe('whose last row', () => {
    const table = tableOf('key,time,size', (url, at) => `${quoted(url)},${clock(at)},250`);

    test.each([
      'Total,,3000',
      'Gesamtergebnis,,"3.000"',
      'Yekun,,3000',
      '合计,,3000',
      'Jumla,-,"3,000"',
      ',Total,3000',
      ',,3000',
      'Total,3000',
      '#1 (all),,3000',
      'Total,,=SUM(C2:C13)',
      'Total,,3000\nAverage,,250',
    ])('is %j leaves it out, and says so', async (total) => {
      const trace = await read(`${table}${total}\n`, { name });
      expect([idsOf(trace), trace.sources[0].firstSkipped]).toEqual([IDS, 14]);
    });

    test('only may be a total counts it, and warns', async () => {
      const trace = await read(`${table}total,${clock(13)},250\n`, { name });
      expect([trace.requests, trace.sources[0].warnings]).toEqual([
        13,
        [expect.stringMatching(/^line 14 .*total/)],
      ]);
    });

    test.each([`/last,${clock(13)},3000`, 'last,,250'])('is the request %j counts it', async (row) => {
      expect((await read(`${table}${row}\n`, { name })).sources).toMatchObject([
        { requests: 13, warnings: [] },
      ]);
    });
  });
});

describe('the advice reads binary keys', () => {
  const bytesOf = (width: number, keys: bigint[], isBig: boolean) =>
    Buffer.concat(
      keys.map((key) => {
        const bytes = Buffer.from(
          BigInt.asUintN(width * 8, key)
            .toString(16)
            .padStart(width * 2, '0'),
          'hex',
        );
        return isBig ? bytes : bytes.reverse();
      }),
    );

  describe.each([
    [4, true],
    [4, false],
    [8, true],
    [8, false],
  ])('of %d bytes (big-endian: %s)', (width, isBig) => {
    test.each([
      ['small', (key: bigint) => key],
      ['large', (key: bigint) => key * 70_001n + 2n ** BigInt(width * 8 - 12)],
      ['hashed', (key: bigint) => (key + 1n) * 0x9e3779b97f4a7c15n],
    ])('that are %s', async (kind, keyOf) => {
      const keys = IDS.map((key) => keyOf(BigInt(key)));
      const trace = await expectRightAfterAdvice(bytesOf(width, keys, isBig));
      expect(kind === 'hashed' || trace.sampleKeys[1] === String(keys[1])).toBe(true);
    });
  });

  test('in a loop, past the end of the sample', async () => {
    const keys = Array.from({ length: 300_000 }, (_, at) => BigInt(at % 1000));
    expect((await followed(bytesOf(4, keys, false))).trace).toMatchObject({
      requests: 300_000,
      distinctKeys: 1000,
    });
  });

  test("in libCacheSim's records", async () => {
    const records = IDS.flatMap((key, at) => [
      bytesOf(4, [BigInt(at)], false),
      bytesOf(8, [BigInt(key)], false),
      bytesOf(4, [512n], false),
      bytesOf(8, [BigInt(IDS.indexOf(key, at + 1))], false),
    ]);
    await expectRightAfterAdvice(Buffer.concat(records));
  });

  test('and does not take text with a zero byte for them', async () => {
    const text = `${'user:17\n'.repeat(20)}user:1\0\n`;
    expect(await faultOf(text)).toMatch(/^in, line 21: .*zero byte(?!.*--format)/);
  });

  test('or names the formats, if none fits', async () => {
    expect(await faultOf(Buffer.from([0, 0, 0, 1, 0, 0, 0, 2, 0]))).toMatch(
      /--format: int32be, int32le, int64be/,
    );
  });
});
