import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { readTrace } from 'warmlist/simulator';
import { LongString } from '../../src/simulator/formats/long-string';
import { SEEDED } from '../support/caches';
import { faultOf, fixture, logLine, read, readIds } from './support';

// The real limits take seconds to reach, in so many formats.
jest.mock('../../src/simulator/limits', () => ({
  ...jest.requireActual('../../src/simulator/limits'),
  MAX_IDLE_LINES: 2 ** 16,
  MAX_IDLE_BYTES: 2 ** 22,
  MAX_ITEM_VALUES: 50_000,
  MAX_KEY_LENGTH: 2 ** 18,
}));

const MIB = 2 ** 20;
const IDLE = /too much input with no request in it: the limit is 65536 lines or 4194304 bytes/;
const LOG = logLine('/a').repeat(5);
const TABLE = `key,n\n${'a,1\n'.repeat(600)}`;
const ITEM = '{"url":"/a"},';
const W3C_FIELDS = '#Fields: cs-method cs-uri-stem sc-status\n';

const filled = (text: string, length: number) => text.repeat(Math.ceil(length / text.length));

/** Reads `head`, and then `filler` without end. That must be refused within a few MiB of content. */
async function refusalOf(head: string, filler: string, encode: (text: string) => string | Buffer = String) {
  const text = filled(filler, MIB / 4);
  const piece = encode(text);
  async function* endless() {
    yield encode(head);
    for (let given = 0; given < 8 * MIB; given += text.length) yield piece;
    throw new Error('too much was read');
  }
  return readTrace(endless(), { name: 'in' }).catch((error) => error.message);
}

const har = (body: string) =>
  `{"log":{"version":"1.2","entries":[${Array(2).fill(
    `{"request":{"method":"GET","url":"http://a/b"},"response":{"status":200,"content":{"text":"${body}"}}}`,
  )}]}}`;

describe('input with no request in it', () => {
  test.each([
    ['blank lines alone', '', '\n'],
    ['blank lines among keys', 'a\n', '\r\n'],
    ['long lines of white space', 'a\n', `${' \t'.repeat(5000)}\r`],
    ['comments in a log', LOG, '  # comment\n'],
    ['comments in columns', 'key n\na 1\nb 2\n', '#\n'],
    ['W3C directives', `${W3C_FIELDS}GET /a 200\n`, W3C_FIELDS],
    ['empty lines in a table', TABLE, '\n'],
    ['white space in a table', TABLE, ' \n'],
    ['blank rows', TABLE, ',\n'],
    ['white space between items', `[${ITEM}`, ' \n'],
    ['white space in an item', '[{"url":', ' '],
    ['long gaps between items', '[', ITEM + ' '.repeat(MIB)],
  ])('is refused early: %s', async (_, head, filler) => {
    expect(await refusalOf(head, filler)).toMatch(IDLE);
    expect(await refusalOf(head, filler, gzipSync)).toMatch(IDLE);
  });

  test.each([
    ['text in a log', LOG, 'starting\n'],
    ['stars', '1\n', '*\n'],
    ['runs of no blocks', '1 1 0 0\n', '1 0 0 0\n'],
    ['blank lines with a rare key', '', `a${'\n'.repeat(20_000)}`],
    ['items with no key', `[${ITEM.repeat(500)}`, '{},'],
    ['items of many values', '[', `{"url":"/a","x":[${'0,'.repeat(49_000)}0]},`],
    ['values after the items', '{"events":[{"url":"/a"}],"other":[', '0,'],
  ])('is refused early if it is compressed very well: %s', async (_, head, filler) => {
    const bytes = gzipSync(head + filled(filler, 4 * MIB));
    expect(await faultOf(bytes)).toMatch(IDLE);
  });

  test.each([
    ['xz', fixture('trace-blank.xz')],
    // Two blocks, each a byte repeated 2^17 times.
    ['zstd', Buffer.from('28b52ffd00580200100a0300100a', 'hex')],
  ])('is refused early in %s', async (_, blankLines) => {
    expect(await refusalOf('', '\n', () => blankLines)).toMatch(IDLE);
  });

  test('is refused sooner if it is broken JSON', async () => {
    const log = '{"url":"/a"}\n'.repeat(5) + `{${' '.repeat(200)}x}\n`.repeat(10_000);
    expect(await faultOf(gzipSync(log), { format: 'jsonl' })).toMatch(IDLE);
  });

  test('is read up to the limit', async () => {
    expect((await read(`a\n${'\n'.repeat(2 ** 16)}b\n`)).requests).toBe(2);
    expect((await read(TABLE + ',\n'.repeat(2 ** 16))).requests).toBe(600);
  });

  test('may be any amount of text in a file of usual size', async () => {
    const noise = Array.from({ length: 200_000 }, (_, at) => `started job ${at}\n`).join('');
    for (const encode of [String, gzipSync])
      expect((await read(encode(LOG + noise + LOG))).requests).toBe(10);
  });

  test('may be most of a file that is compressed very well', async () => {
    const log = (logLine('/a') + 'a note\n'.repeat(500)).repeat(1000);
    expect((await read(gzipSync(log))).requests).toBe(1000);
  });

  test('keeps the numbers of later lines right', async () => {
    expect(await faultOf(`${TABLE}\n\r\n\nb\n`)).toMatch(/^in, line 605: expected 2 fields/);
    expect(await faultOf(`${TABLE}\n\r\n\n"b\n\n`)).toMatch(/^in, line 605: a quote is never closed/);
  });
});

describe('a trace that is compressed very well is read', () => {
  const pino = (at: number) =>
    `{"reqId":${at},"req":{"method":"GET","url":"/a"},"res":{"statusCode":200},"x":"${'x'.repeat(9000)}"}\n`;

  test.each([
    ['short keys', 'a\n'.repeat(500_000), 500_000],
    ['keys that start as comments do', '#a\n'.repeat(500_000), 500_000],
    ['long keys', `${'a'.repeat(500_000)}\n`.repeat(20), 20],
    ['requests that wait for later lines', Array.from({ length: 600 }, (_, at) => pino(at)).join(''), 600],
  ])('with %s', async (_, text, requests) => {
    expect((await read(gzipSync(text))).requests).toBe(requests);
  });

  test('with requests that are left out', async () => {
    const log = logLine('/a').replace('GET', 'POST').repeat(100_000) + LOG;
    expect((await read(gzipSync(log), { method: 'GET' })).requests).toBe(5);
  });

  test.each(['x', ' ', '\\n', '\\\\', '\\"', '\\u4e2d', '\\udc00', 'é'])(
    'with bodies of %j',
    async (text) => {
      for (const start of ['', 'x'])
        expect((await read(gzipSync(har(start + filled(text, 5 * MIB))))).requests).toBe(2);
    },
  );
});

describe('an item of a JSON document', () => {
  test.each(['0,', '"",', '{},', '[[]],', '{"a":null},'])(
    'is refused early for many of %s',
    async (value) => {
      expect(await refusalOf(`[${ITEM}{"x":[`, value, gzipSync)).toBe(
        'in, item 2: more than 50000 values, which is the limit',
      );
    },
  );

  test('may have as many values as the limit', async () => {
    const item = (values: number) => `{"x":[${Array(values - 2).fill(0)}],"url":"/a"}`;
    expect((await read(`[${item(50_000)},${item(50_000)}]`)).requests).toBe(2);
    expect(await faultOf(`[${item(50_001)}]`)).toMatch(/item 1: more than 50000 values/);
  });

  test.each(['', '0.', '1e'])('is refused early for an endless number (%#)', async (start) => {
    expect(await refusalOf(`[{"x":${start}`, '1')).toBe(
      'in, item 1: a number of more than 1000 characters, which is the limit',
    );
  });

  test.each([
    ['a key', '[{"url":"/?"}]'],
    ["a field's name", '[{"url":"/a","?":1}]'],
    ['a message', '[{"message":"?"}]'],
  ])('is refused for %s that is too long', async (what, document) => {
    expect(await faultOf(document.replace('?', 'a'.repeat(MIB)))).toContain(
      `${what} of more than 262144 characters, which is the limit`,
    );
  });

  test('has a long key read exactly, however it is escaped', async () => {
    const keys = ['é😀\n', '\\u00e9\\ud83d\\ude00\\n', 'é😀\\u000a'].map((text) =>
      text.replace('\n', '\\n').repeat(40_000),
    );
    for (let shift = 0; shift < 20; shift++) {
      const items = [...keys, `${keys[0]}x`].map((key) => `{"key":"${key}"}`);
      expect(await readIds(`[${' '.repeat(shift)}${items}]`)).toEqual([0, 0, 0, 1]);
    }
  });

  test.each(['\\x', '\\u12"', '\n', '\xff'])('is refused for %j far into a string', async (fault) => {
    const bytes = Buffer.from(har('x'.repeat(MIB) + fault), 'latin1');
    expect(await faultOf(bytes)).toMatch(/^in, item 1: not valid JSON/);
  });

  test('is refused if it is cut short far into a string', async () => {
    expect(await faultOf(har('x'.repeat(MIB)).slice(0, MIB))).toBe('in, item 1: the JSON is cut short');
  });
});

test('a long string is decoded the same wherever its chunks end', () => {
  const texts = fc.array(fc.constantFrom('a', '"', '\\', 'u', '\0', 'é', '😀', '\ud800', '\ufeff'));
  const property = fc.property(texts, fc.integer({ min: 1, max: 9 }), (parts, chunkBytes) => {
    const bytes = Buffer.from(JSON.stringify(parts.join('')).slice(1));
    const string = new LongString();
    let rest = '';
    for (let at = 0; at < bytes.length; at += chunkBytes)
      rest += string.take(bytes.subarray(at, at + chunkBytes)).toString();
    expect([string.text, rest]).toEqual([parts.join(''), '"']);
  });
  fc.assert(property, SEEDED);
});
