import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { readTrace, TraceError } from 'warmlist/simulator';
import { faultOf, fixture, logLine, read, scratchFolder } from './support';

const csv = { format: 'csv' };
const jsonl = { format: 'jsonl' };
const strict = { strict: true };

test.each<[string | Buffer, any, string]>([
  ['', {}, 'in: there are no requests in it'],
  ['\ufeff \n\n', {}, 'in: there are no requests in it'],
  ['', { sizeColumn: 'size' }, 'in: there are no requests in it'],
  ['key,size\na,１６\n', { sizeColumn: 'size' }, 'in, line 2: the size "１６" is not'],
  ['key,size\na,1.55e1\n', { sizeColumn: 'size' }, 'in, line 2: the size "1.55e1" is not'],
  ['key,n\n', {}, 'in: there are no requests in it'],
  ['1\r\n\r\nx\r\n', { format: 'lirs' }, 'in, line 3: expected an integer or *, got "x"'],
  ['1 1 0 0\n2 1\n', {}, 'in, line 2: expected four whole numbers, got "2 1"'],
  ['18446744073709551615 2 0 0\n', {}, 'in, line 1: expected blocks below 2^64'],
  [
    logLine('/a') + logLine('/b').slice(0, 60),
    strict,
    'in, line 2: expected a whole line of a common or combined',
  ],
  ['a\nb\0\n', { format: 'lines' }, 'in, line 2: a zero byte'],
  ['key\r\na\r\nb\0\r\n', csv, 'in, line 3: a zero byte'],
  [`${'a\n'.repeat(40_000)}\0`, {}, 'in, line 40001: a zero byte'],
  [`key\n${'a\n'.repeat(40_000)}\0\0\0`, csv, 'in, line 40002: a zero byte'],
  [
    Buffer.from('\ufeffa\nb', 'utf16le').subarray(0, -1),
    {},
    'offset 7: the UTF-16 text is damaged or cut short',
  ],
  ['abcdef', { format: 'int32be' }, 'in, offset 4: cut short: the last record has 2 of its 4 bytes'],
  [Buffer.alloc(25), { format: 'oracle-general' }, 'in, offset 24: cut short'],
  ['a\n', { format: 'warmlist' }, 'in, offset 0: it does not start with the header'],
  [fixture('trace-v1.bin').subarray(0, -1), {}, 'in, offset 64: cut short'],
  [fixture('trace-v1.bin').fill(3, 12, 13), {}, 'in, offset 12: it has format version 3'],
  ['BZh11AY&SY', {}, 'in: bzip2 files cannot be read'],
  // The header that `xz --check=sha256` writes.
  [Buffer.from('fd377a585a00000ae1fb0ca1', 'hex'), {}, 'in: its xz filter or check is not supported'],
  ['PK\x03\x04', {}, 'in: zip or xlsx files cannot be read'],
  ['a\n', { format: 'lines', column: 1 }, 'in: --column is only for CSV, TSV and JSON Lines'],
  ['a\n', { sizeColumn: 'size' }, 'in: its format has no sizes'],
  [logLine('/a'), { sizeColumn: 2 }, 'in: its size column is called "size"'],

  ['key,n\na,1\nb\n', csv, 'in, line 3: expected 2 fields, got 1: it may be cut short'],
  ['key,n\r\n\r\na,1\r\nb,2,3\r\n', csv, 'in, line 4: expected 2 fields, got 3'],
  ['key,n\n"a\nb",1\n,2\n', csv, 'in, line 4: the key is empty'],
  ['key,n\r\n"a\r\nb",1\r\n,2\r\n', csv, 'in, line 4: the key is empty'],
  ['key,n\na,1\n"b,2\nc,3\n', csv, 'in, line 3: a quote is never closed'],
  ['key,size\na,1.5\n', { sizeColumn: 'size' }, 'in, line 2: the size "1.5" is not a whole number of bytes'],
  ['key,size\na,1.000\n', { sizeColumn: 'size' }, 'in, line 2: the size "1.000" is not a whole number'],
  ['key,size\na,-1\n', { sizeColumn: 'size' }, 'in, line 2: the size "-1" is not a whole number'],
  ['n,url\n1,a\n', csv, 'in: pass --column to say which column is the key. The first row has "n", "url"'],
  ['n,url\n1,a\n', { column: 'uri' }, 'in: no column "uri". The first row has "n", "url"'],
  ['n,url\n1,a\n', { column: 3 }, 'in: there is no column 3: they are numbered from 1 to 2'],
  ['key,key\n1,a\n', csv, 'in: more than one column is called "key"'],
  ['x,y\np,a\nq,b\n', { column: 2 }, 'is a header: pass --header or --no-header'],
  ['0,\n1,2,3\n1,2\n1,2\n', { column: 3 }, 'in, line 1: expected 3 fields, got 2'],

  ['{"key":"a"}\n{"key":"b\n', strict, 'in, line 2: not valid JSON'],
  [Buffer.from('{"key":"\xe9"}', 'latin1'), {}, 'in, line 1: not valid UTF-8'],
  ['{"key":null}', {}, 'in, line 1: the key must be a string or a number, got null'],
  [
    '{"key":{"isLosslessNumber":true}}',
    {},
    'in, line 1: the key must be a string or a number, got an object',
  ],
  ['{"a":1,"b":2}', {}, 'in, line 1: pass --column to say which field is the key. Fields: "a", "b"'],
  ['{"key":"a","n":1}\n{"message":"restarted"}', strict, 'in, line 2: no field "key". Fields: "message"'],
  ['{"url":"a"}\n{"message":"restarted"}', strict, 'in, line 2: no field "url"'],
  ['{"a":1}', { column: 'constructor' }, 'in, line 1: no field "constructor"'],
  ['{"a":1}', { column: 'a.b' }, 'in, line 1: expected an object with the field "b", got 1'],
  ['[\n{"key":"a"}\n]\n', jsonl, 'in: it is one JSON document'],
])('a fault names its place and cause (%#)', async (content, options, message) => {
  expect(await faultOf(content, options)).toContain(message);
});

test('a message cannot drive a terminal', async () => {
  const message = await faultOf('1\n\u009b2J\u202e\n', { format: 'lirs', name: '\x1b[2J' });
  expect(message).toBe('\\u001b[2J, line 2: expected an integer or *, got "\\u009b2J\\u202e"');
});

describe('input that cannot be read', () => {
  const { folder, path } = scratchFolder();

  test('a missing file or a folder', async () => {
    await expect(readTrace(path('gone'))).rejects.toThrow(`${path('gone')}: cannot be read: no such file`);
    await expect(readTrace(folder)).rejects.toBeInstanceOf(TraceError);
  });

  test.each([
    ['plain', Buffer.from('a\n'.repeat(9))],
    ['gzip', gzipSync('a\n').subarray(0, 15)],
    ['xz', fixture('trace-keys.xz').subarray(0, 40)],
    ['zstd', fixture('trace-keys.zst').subarray(0, 40)],
  ])('a %s stream that fails is not called damaged', async (_, start) => {
    async function* failing() {
      yield start;
      throw new Error('the line dropped');
    }
    await expect(readTrace(failing())).rejects.toThrow(/^the input: cannot be read: the line dropped$/);
  });

  test('a stream is let go after a fault', async () => {
    const endless = new Readable({ read: () => endless.push('x\n'.repeat(5000)) });
    const closed = new Promise((resolve) => endless.on('close', resolve));
    await expect(readTrace(endless, { format: 'lirs' })).rejects.toThrow('line 1');
    await closed;
  });
});

describe('wrong use is not blamed on the trace', () => {
  test('arguments', async () => {
    await expect(readTrace(5 as any)).rejects.toThrow('input must be a path or a stream, got 5');
    await expect(read('a', { format: 'xml' as any })).rejects.toThrow(/format.*"xml"/);
    await expect(read('a', { colum: 1 } as any)).rejects.toThrow(/colum/);
    await expect(readTrace(Readable.from([{ key: 'a' }]))).rejects.toThrow(/bytes or text, got an object/);
  });

  test.each([Buffer.from('a\n'), fixture('trace-keys.zst')])(
    'an onProgress that throws (%#)',
    async (content) => {
      const mine = new Error('stop');
      const onProgress = (bytes: number) => {
        if (bytes === content.length) throw mine;
      };
      await expect(read(content, { onProgress, chunkBytes: 10 })).rejects.toBe(mine);
    },
  );
});
