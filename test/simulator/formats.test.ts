import { traceOf } from 'warmlist/simulator';
import { faultOf, idsOf, logLine, numbered, oracleRecords, read, readIds, sizesOf } from './support';

const ABA = [0, 1, 0];
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

describe('each format', () => {
  const SAMPLES: [string, string | Buffer][] = [
    ['lines', 'a\nb\na\n'],
    ['csv', 'time,key\n1,a\n2,b\n3,a\n'],
    ['tsv', 'time\tkey\n1\ta,x\n2\ta,y\n3\ta,x\n'],
    ['jsonl', '{"t":1,"key":"a"}\n{"key":"b"}\n{"key":"\\u0061"}\n'],
    ['common', logLine('/a') + logLine('/a?b') + logLine('/a', '-')],
    ['combined', ['/a', '/b', '/a'].map((path) => logLine(path, 1, ' "-" "curl \\"8\\""')).join('')],
    ['lirs', '7\n*\n\n8\r\n7\n'],
    ['arc', '7 2 0 0\n7 1 0 1\n'],
    ['int32be', hex('00000001 ffffffff 00000001')],
    ['int64be', hex('ffffffffffffffff fffffffffffffffe ffffffffffffffff')],
    ['oracle-general', oracleRecords([2n ** 63n, 1], [2n ** 63n + 1n, 1], [2n ** 63n, 1])],
  ];

  test.each(SAMPLES)('%s is read, however it is cut into chunks', async (format: any, content) => {
    for (const chunkBytes of [1, 5, Infinity])
      expect(await readIds(content, { format, chunkBytes })).toEqual(ABA);
  });

  test.each(SAMPLES.filter(([, content]) => typeof content === 'string'))(
    '%s is detected by its content',
    async (_, content) => expect(await readIds(content)).toEqual(ABA),
  );

  test.each([
    ['a.int32be', 'int32be'],
    ['a.INT64BE.gz', 'int64be'],
    ['a.oracleGeneral.bin.zst', 'oracle-general'],
    ['a.ndjson', 'jsonl'],
  ])('%s is detected by its name', async (name, format) => {
    expect(await readIds(SAMPLES.find(([each]) => each === format)[1], { name })).toEqual(ABA);
  });
});

describe('detection', () => {
  test.each([
    ['binary keys', hex('00000001 00000002'), /^in: it is not text.*--format int32be/],
    ['a table with no key column', 'a,b\nc,d\n', /--column.*--format lines/],
    ['four columns of numbers', '1\t5\t0\t0\n2\t6\t0\t0\n', /--column/],
    ['numbers that may be a time, a key and a size', '1 5 100\n2 6 100\n', /several numbers.*--format/],
    ['four numbers unlike those of arc', '1 5 100 7\n2 6 100 7\n', /several numbers.*--format/],
    ['JSON in a fence', '```json\n[{"key":"a"},{"key":"b"}]\n```\n', /other text around its JSON/],
    [
      'JSON under a title',
      `Export\n${JSON.stringify([{ key: 'a', n: 1 }], null, 2)}`,
      /other text around its JSON/,
    ],
    ['lirs that turns into other keys', `*\n${'1\n'.repeat(600)}x\n`, /line 602.*--format lines/],
  ])('asks about %s', async (_, content, message) => expect(await faultOf(content)).toMatch(message));

  test.each([
    ['an indented JSON array', JSON.stringify([{ key: 'a' }, { key: 'b' }, { key: 'a' }], null, 2)],
    ['a JSON array on one line', '["a","b","a"]'],
  ])('reads %s by its items', async (_, content) => expect(await readIds(content)).toEqual(ABA));

  test('integers followed by other keys are lines', async () => {
    expect(await read(`${'1\n'.repeat(600)}x\n*\n`)).toMatchObject({ requests: 602, distinctKeys: 3 });
  });

  test('a comma in some keys does not make a table', async () => {
    expect(await readIds('a\nb,c\na\n')).toEqual(ABA);
  });

  test('a .tsv file that was saved with commas is still a table', async () => {
    expect(await readIds('time,key\n1,a\n2,b\n3,a\n', { name: 'a.tsv' })).toEqual(ABA);
  });

  test('the format that is asked for wins over the name', async () => {
    expect(await readIds('a,1\na,2\na,1\n', { name: 'a.csv', format: 'lines' })).toEqual(ABA);
  });
});

describe('keys are never rounded or merged', () => {
  const NUMBERS = ['9007199254740992', '9007199254740993', '0.1', '0.10000000000000001', '1e400', '2e400'];
  const TEXTS = [...NUMBERS, '7', '07', '7.0', 'a', 'A', 'a ', '\u00e9', 'e\u0301', '__proto__'];
  const twice = (keys: string[]) => [...keys, ...keys];

  test.each([
    ['lines', TEXTS, '', (key) => `${key}\n`],
    ['csv', TEXTS, 'key,n\n', (key) => `${key},1\n`],
    [
      'jsonl',
      [...NUMBERS, '7', '"7"', '-7', '70', '"\\ud800"', '"\\ud801"'],
      '',
      (key) => `{"key":${key}}\n`,
    ],
    ['lirs', ['18446744073709551614', '18446744073709551615', '-1', '1'], '', (key) => `${key}\n`],
    [
      'arc',
      ['18446744073709551614', '18446744073709551615', '4294967296', '0'],
      '',
      (key) => `${key} 1 0 0\n`,
    ],
  ])('in %s', async (format: any, keys, head, row) => {
    expect(await readIds(head + twice(keys).map(row).join(''), { format })).toEqual(numbered(twice(keys)));
  });

  test.each(['lines', 'csv'] as const)('in %s with a legacy code page', async (format) => {
    const content = Buffer.from('caf\xe9\ncaf\xe8\ncaf\xe9\n', 'latin1');
    expect(await readIds(content, { format })).toEqual(ABA);
  });

  test('in a run of blocks that crosses 2^32', async () => {
    expect(await readIds('4294967295 2 0 0\n4294967296 1 0 0\n0 1 0 0\n')).toEqual([0, 1, 1, 2]);
  });

  test('when there are many', async () => {
    const keys = Array.from({ length: 70_000 }, (_, at) => `key-${at}`);
    const ids = await readIds(twice(keys).join('\n'), { chunkBytes: 50_000 });
    expect(ids.findIndex((id, at) => id !== at % keys.length)).toBe(-1);
    expect(ids.length).toBe(140_000);
  });

  test('by traceOf', () => {
    const keys = [1, '1', 1n, {}, {}, undefined, null, 1, undefined];
    expect(idsOf(traceOf(keys))).toEqual(numbered(keys));
  });
});

describe('columns', () => {
  test.each([
    ['a name', 'n,url\n1,a\n2,b\n3,a\n', { column: 'url' }],
    ['a number, with a header', 'n,url\n1,a\n2,b\n3,a\n', { column: 2 }],
    ['a number, without one', '1,a\n2,b\n3,a\n', { column: '2' }],
    ['a header that is declared', 'x,y\np,a\nq,b\nr,a\n', { column: 2, header: true }],
    ['a header that is denied', 'p,key\nq,b\nr,key\n', { column: 2, header: false }],
    ['the exact case among alike names', 'ID,id\n1,a\n2,b\n3,a\n', { column: 'id' }],
    ['a JSON path', '{"r":{"u":"a"}}\n{"r":{"u":"b"}}\n{"r":{"u":"a"}}\n', { column: 'r.u' }],
    ['a place in a JSON array', '[1,"a"]\n[2,"b"]\n[3,"a"]\n', { column: 2 }],
    ['the only JSON field', '{"u":"a"}\n{"u":"b"}\n{"u":"a"}\n', {}],
    ['a bare JSON value', '"a"\n5\n"a"\n', { format: 'jsonl' as const }],
  ])('the key is found by %s', async (_, content, options) => {
    expect(await readIds(content, options)).toEqual(ABA);
  });

  test.each([
    ['CSV', 'key,Bytes\na,10\nb,0\na,30\n'],
    ['JSON Lines', '{"key":"a","size":10}\n{"key":"b","size":0}\n{"key":"a","size":"30"}\n'],
    ['an access log', logLine('/a', 10) + logLine('/b', '-') + logLine('/a', 30)],
    ['oracle-general', oracleRecords([1n, 10], [2n, 0], [1n, 30])],
  ])('sizes are read from %s when asked for', async (kind, content) => {
    const format = kind === 'oracle-general' ? kind : undefined;
    const trace = await read(content, { format, sizeColumn: 'size' });
    expect([sizesOf(trace), trace.distinctBytes]).toEqual([[10, 0, 30], 10]);
    expect((await read(content, { format })).distinctBytes).toBeUndefined();
  });

  test('a size may be written as spreadsheets write it', async () => {
    const trace = await read('key,size\na,1.6E+03\nb,1e5\nc, 7.00\n', { sizeColumn: 'size' });
    expect(sizesOf(trace)).toEqual([1600, 100_000, 7]);
  });

  test('a size may pass 32 bits', async () => {
    expect(sizesOf(await read('key,size\na,1\nb,5000000001\n', { sizeColumn: 2 }))).toEqual([
      1, 5_000_000_001,
    ]);
  });
});

describe('files as people save them', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const SAVED: [string, (text: string) => string | Buffer][] = [
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['UTF-16LE', (text) => utf16(`\ufeff${text}`)],
    ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['blank rows', (text) => `\n${text.replaceAll('\n', '\n \n\n')}`],
    ['no last line ending', (text) => text.trimEnd()],
  ];
  const KEYS = ['/é', '/b', '/é'];
  const CLEAN = [
    KEYS.map((key) => `${key}\n`).join(''),
    `key,n\n${KEYS.map((key, at) => `${key},${at}\n`).join('')}`,
    `n\tkey\n${KEYS.map((key, at) => `${at}\t${key}\n`).join('')}`,
    KEYS.map((key) => `{"key":"${key}"}\n`).join(''),
    KEYS.map((key) => logLine(key)).join(''),
  ];

  test.each(SAVED)('every text format may have %s', async (_, save) => {
    for (const text of CLEAN) {
      for (const chunkBytes of [1, Infinity]) expect(await readIds(save(text), { chunkBytes })).toEqual(ABA);
    }
  });

  test('UTF-16 needs no byte-order mark', async () => {
    expect(await readIds(utf16('one\ntwo\none\n'))).toEqual(ABA);
  });

  test.each([
    ['semicolons', 'n;key\n1,5;a\n2,5;b\n3,5;a\n'],
    ['quoted fields', '"n","key"\n1,"a"\n2,"b,""\nc"\n3,a\n'],
    ['a title', 'Requests, by day\nMonday\n\nn,m,key\n1,1,a\n2,2,b\n3,3,a\n'],
    ['a padded title and rows of commas', 'Key,,\n,,\nn,m,key\n1,1,a\n,,\n2,2,b\n3,3,a\n'],
    ['a title above one column', 'Monday\nkey\na\nb\na\n'],
    ['another letter case', 'N, KEY \n1,a\n2,b\n3,a\n'],
    ["Excel's sep= line", 'sep=;\nn;key\n1;a\n2;b\n3;a\n'],
    ['trailing delimiters', 'n,key\n1,a,\n2,b,\n3,a,\n'],
    ['a trailing delimiter in the header alone', 'n,key,\n1,a\n2,b\n3,a\n'],
  ])('a table may have %s', async (_, content) => {
    expect(await readIds(content, { name: 'a.csv' })).toEqual(ABA);
  });

  test('an access log may have connections that sent no request', async () => {
    const silent = logLine('/').replace('GET / HTTP/1.1', '-');
    expect(await readIds(logLine('/a') + silent + logLine('/b') + logLine('/a'))).toEqual(ABA);
  });
});
