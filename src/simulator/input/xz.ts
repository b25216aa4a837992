import { InputFault } from '../trace-error.js';
import type { ByteSource } from './byte-source.js';
import { XzDecoder } from './xz-decoder.js';

/** The statuses of XZ Embedded. */
const [OK, STREAM_END, UNSUPPORTED] = [0, 1, 6];
const CAUSES: Record<number, string> = {
  3: 'out of memory',
  4: 'its dictionary is too large',
  5: 'not an xz stream',
  7: 'the data or its checksum is wrong',
  8: 'unexpected end of file',
};
const LETTER_Z = 0x5a;

/** A file may hold several xz streams with zeros between them. The decoder would take those only in fours. */
export async function* unxz(source: ByteSource): AsyncGenerator<Uint8Array> {
  const decoder = await XzDecoder.create();
  while (await source.skipZeros()) yield* oneStream(source, decoder);
}

async function* oneStream(source: ByteSource, decoder: XzDecoder): AsyncGenerator<Uint8Array> {
  for (let mayHaveEnded = false; ;) {
    const input: Buffer = mayHaveEnded ? Buffer.alloc(0) : upToFooter(await source.peekSome());
    const { status, used, output } = decoder.decode(input);
    await source.read(used);
    if (status === STREAM_END) return;
    if (status === UNSUPPORTED)
      throw new InputFault('its xz filter or check is not supported: decompress it first');
    if (status !== OK) throw new Error(CAUSES[status] ?? `error ${status}`);
    yield output;
    mayHaveEnded = input[used - 1] === LETTER_Z;
  }
}

/** A stream ends in "YZ", and the "Y" may have ended the chunk before. */
function upToFooter(bytes: Buffer): Buffer {
  if (bytes[0] === LETTER_Z) return bytes.subarray(0, 1);
  const near = bytes.subarray(0, 2 ** 16);
  const footer = near.indexOf('YZ');
  return footer < 0 ? near : near.subarray(0, footer + 2);
}
