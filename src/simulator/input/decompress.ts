import { messageOf } from '../../util/text.js';
import { InputFault } from '../trace-error.js';
import { ByteSource } from './byte-source.js';
import { gunzip } from './gzip.js';
import { unxz } from './xz.js';
import { unzstd } from './zstd.js';

type Decompress = (source: ByteSource) => AsyncIterable<Uint8Array>;

type Codec = [name: string, magic: number[], decompress: Decompress | undefined];

const CODECS: Codec[] = [
  ['gzip', [0x1f, 0x8b, 0x08], gunzip],
  ['xz', [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0x00], unxz],
  ['zstd', [0x28, 0xb5, 0x2f, 0xfd], unzstd],
  // A skippable frame, such as pzstd starts its files with, has any of 16 numbers.
  ...Array.from({ length: 16 }, (_, low): Codec => ['zstd', [0x50 + low, 0x2a, 0x4d, 0x18], unzstd]),
  ['zip or xlsx', [0x50, 0x4b, 0x03, 0x04], undefined],
  ...[...'123456789'].map((level): Codec => ['bzip2', [...Buffer.from(`BZh${level}1AY&SY`)], undefined]),
];

/**
 * The source's content, decompressed if its first bytes say that it is compressed. Parts of one kind may be
 * joined, with or without zero bytes between them. Any other data after a part is refused.
 */
export async function decompressed(source: ByteSource): Promise<ByteSource> {
  for (const [name, magic, decompress] of CODECS) {
    if (!(await source.startsWith(magic))) continue;
    if (decompress === undefined)
      throw new InputFault(`${name} files cannot be read: use plain, gzip, zstd or xz`);
    return new ByteSource(explained(name, source, decompress));
  }
  return source;
}

async function* explained(
  name: string,
  source: ByteSource,
  decompress: Decompress,
): AsyncGenerator<Uint8Array> {
  try {
    yield* decompress(source);
  } catch (error) {
    if (source.hasFailed || error instanceof InputFault) throw error;
    const cause = `the ${name} data is damaged or cut short (${messageOf(error)})`;
    throw new InputFault(cause, `at or before offset ${source.offset}`);
  }
}
