import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { TraceError } from 'warmlist/simulator';
import { SEEDED } from '../support/caches';
import { DOCUMENTS, LOGS, REQUESTS, textOf } from './log-samples';
import { fixture, idsOf, logLine, oracleRecords, read } from './support';

// One changed digit can ask for millions of blocks, which is valid and slow.
jest.mock('../../src/simulator/limits', () => ({
  ...jest.requireActual('../../src/simulator/limits'),
  MAX_DISTINCT_KEYS: 5000,
}));

const RUNS = Number(process.env.FUZZ_RUNS ?? 60);
const CSV = 'Title,,\nn,key,size\n1,"a,""b",10\r\n2,é,20\n3,a,30\n';

const SAMPLES: [format: any, content: string | Buffer][] = [
  ['lines', 'a\nb\r\né\n\na'],
  ['lines', Buffer.from('\ufeffa\nb\n😀\n', 'utf16le')],
  ['lines', gzipSync('a\nb\na\n')],
  ['lines', fixture('trace-keys.xz')],
  ['lines', fixture('trace-keys.zst')],
  ['csv', CSV],
  ['csv', 'sep=;\n1;a;10\n2;b;20\n3;a;30\n'],
  ['tsv', CSV.replaceAll(',', '\t')],
  ['jsonl', '{"key":"a","size":1}\n{"key":12345678901234567890,"size":2,"r":{"u":[1e400]}}\n[1,2,3]\n'],
  ['access-log', logLine('/a') + logLine('/b', '-', ' "-" "curl \\"8\\""')],
  ['lirs', '1\n*\n-2\r\n3\n'],
  ['arc', '10 2 0 0\n18446744073709551610 3 0 1\n'],
  ['int32be', Buffer.from('00000001ffffffff00000001', 'hex')],
  ['int64be', Buffer.from('00000001ffffffff00000001ffffffff', 'hex')],
  ['oracle-general', oracleRecords([1n, 10], [2n, 20])],
  ['warmlist', fixture('trace-v1.bin')],
  ['warmlist', fixture('trace-v2.bin')],
  ['columns', '# time key size\n1 a 10\n2 "b c" 20\n3 a 30\n'],
  ...[...LOGS, ...DOCUMENTS].map((log): [string, string] => [log.format, textOf(log, REQUESTS.slice(0, 3))]),
];

const TOKENS = [
  ...'",;\t|\n\r\0 {}[]\\*-.e09=#:/?',
  '\x1b[0m',
  '\ufeff',
  'key',
  'null',
  '\r\n',
  ',,',
  '"__proto__":',
];

const edit = fc.record({
  at: fc.nat(999).map((place) => place / 1000),
  remove: fc.constantFrom(0, 0, 1, 1, 2, 8, Infinity),
  insert: fc.oneof(
    fc.constantFrom(...TOKENS).map((token) => Buffer.from(token)),
    fc.uint8Array({ maxLength: 2 }),
  ),
});

const anyOptions = fc.oneof(
  fc.constant({}),
  fc.record(
    {
      column: fc.constantFrom<string | number>('key', 'r.u', 'r.u.1', '', '0', 1, 2, 3, 4),
      sizeColumn: fc.constantFrom<string | number>('size', 3, 4),
      header: fc.boolean(),
    },
    { requiredKeys: [] },
  ),
  fc.record(
    {
      sizeColumn: fc.constant('size'),
      costColumn: fc.constant('duration'),
      timeColumn: fc.constant('time'),
      method: fc.constant('GET'),
      status: fc.constant('200-399'),
      match: fc.constant('(/[a-z]*)'),
      dropQuery: fc.boolean(),
      writes: fc.boolean(),
      strict: fc.boolean(),
    },
    { requiredKeys: [] },
  ),
);

test.each(SAMPLES)(
  'mutated %s gives a trace or a TraceError, whatever the chunks (%#)',
  async (format, content) => {
    const edits = fc.array(fc.noBias(edit), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, fc.boolean(), anyOptions, async (changes, isNamed, columns) => {
      const bytes = changes.reduce((before, { at, remove, insert }) => {
        const start = Math.floor(at * before.length);
        return Buffer.concat([before.subarray(0, start), insert, before.subarray(start + remove)]);
      }, Buffer.from(content));
      const outcomeFor = (chunkBytes: number) =>
        read(bytes, { ...columns, format: isNamed ? format : undefined, chunkBytes }).then(idsOf, (error) => {
          if (error instanceof TraceError && /^in[,:] \P{Cc}+$/u.test(error.message)) return 'refused';
          throw error;
        });
      expect(await outcomeFor(11)).toEqual(await outcomeFor(Infinity));
    });
    await fc.assert(property, { ...SEEDED, numRuns: RUNS, timeout: 20_000 });
  },
  60_000 + RUNS * 100,
);
