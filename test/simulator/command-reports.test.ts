// The command as it is built, with its real limits and its own advice.
import { gzipSync } from 'node:zlib';
import { scratchFolder, warmlist } from './support';

const { folder, write } = scratchFolder();
const simulate = (line: string) => warmlist(['simulate', ...line.split(' ')], { cwd: folder });

test('a lead of 0.08 points at one size gives way to a lead at the six others', async () => {
  /** A cache that scores these hits at the sizes from 10 to 70. */
  const scoring = (hits: number[]) => `module.exports = (size) => {
    const seen = new Set();
    let left = ${JSON.stringify(hits)}[size / 10 - 1];
    return { get: (key) => (seen.has(key) && left-- > 0 ? 1 : undefined), set: (key) => seen.add(key) };
  };`;
  write('loop.txt', Array.from({ length: 10_000 }, (_, at) => `key${at % 100}\n`).join(''));
  write('arc.cjs', scoring([1000, 2000, 3000, 4000, 5000, 6000, 7008]));
  write('lirs.cjs', scoring([1030, 2030, 3030, 4030, 5030, 6030, 7000]));
  const { stdout } = await simulate(
    'loop.txt --policies lru --sizes 10,20,30,40,50,60,70 --contender arc.cjs --contender lirs.cjs',
  );
  expect(stdout).toContain('Use lirs: at 70 entries it hits 70.00%');
});

describe('a small compressed file is refused at a stated limit', () => {
  const BLOCK = 2 ** 17;
  const FRAME_HEADER = Buffer.from('28b52ffd0058', 'hex');
  const [RAW, REPEATED] = [0, 1];

  function block(type: number, length: number, content: string, isLast = false) {
    const header = Buffer.alloc(3);
    header.writeUIntLE((length << 3) | (type << 1) | Number(isLast), 0, 3);
    return Buffer.concat([header, Buffer.from(content)]);
  }

  /** `head`, then one character up to so many megabytes, then `tail`. */
  function zstdOf(head: string, filler: string, megabytes: number, tail: string) {
    const middle = Array(Math.ceil((megabytes * 1e6) / BLOCK)).fill(block(REPEATED, BLOCK, filler));
    return Buffer.concat([
      FRAME_HEADER,
      block(RAW, head.length, head),
      ...middle,
      block(RAW, tail.length, tail, true),
    ]);
  }

  test.each([
    ['1 GB of blank lines', zstdOf('a\n', '\n', 1000, 'b\n'), /the limit is 1048576 lines/],
    ['one key of 120 MB', zstdOf('[{"url":"/', 'a', 120, '"}]'), /16777216 characters, which is the limit/],
    [
      'one number of 120 MB',
      zstdOf('[{"url":"/a","n":1', '0', 120, '}]'),
      /1000 characters, which is the limit/,
    ],
    [
      'one item nested 120 million deep',
      zstdOf('[{"url":"/a","n":', '[', 120, '}]'),
      /deeper than 1000, which is the limit/,
    ],
  ])('if it holds %s', async (_, bytes, limit) => {
    write('large.zst', bytes);
    expect(await simulate('large.zst')).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(limit),
    });
  });

  test('if it holds one item of 60 million values', async () => {
    const values = gzipSync('0,'.repeat(500_000));
    write(
      'large.gz',
      Buffer.concat([gzipSync('[{"url":"/a","n":['), ...Array(120).fill(values), gzipSync('0]}]')]),
    );
    expect(await simulate('large.gz')).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/1000000 values, which is the limit/),
    });
  });
});
