import { XzReadableStream } from 'xz-decompress';
import { InputFault, messageOf } from '../trace-error.js';
import type { ByteSource } from './byte-source.js';

/** The library reports a fault only by its number in XZ Embedded. */
const CAUSES: Record<string, string> = {
  3: 'out of memory',
  4: 'its dictionary is too large',
  5: 'not an xz stream',
  7: 'the data or its checksum is wrong',
  8: 'unexpected end of file',
};
const UNSUPPORTED = '6';

/** The library stops after one xz stream, and a file may hold several with zeros between them. */
export async function* unxz(source: ByteSource): AsyncGenerator<Uint8Array> {
  for (let some = await source.peekSome(); some.length > 0; some = await source.peekSome()) {
    const padding = some.findIndex((byte) => byte !== 0);
    if (padding === 0) yield* oneStream(source);
    else await source.read(padding < 0 ? some.length : padding);
  }
}

async function* oneStream(source: ByteSource): AsyncGenerator<Uint8Array> {
  try {
    yield* new XzReadableStream(feedOneStream(source)) as AsyncIterable<Uint8Array>;
  } catch (error) {
    const code = /failed with error code (\d+)$/.exec(messageOf(error))?.[1] ?? '';
    if (code === UNSUPPORTED)
      throw new InputFault('its xz filter or check is not supported: decompress it first');
    const cause = CAUSES[code];
    throw cause === undefined ? error : new Error(cause, { cause: error });
  }
}

/** A stream ends in "YZ". No piece runs past such a place, so the library takes nothing of the next stream. */
function feedOneStream(source: ByteSource): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const some = await source.peekSome();
    if (some.length === 0) return controller.close();
    const footer = some.indexOf('YZ');
    const length = footer < 0 ? some.length : footer + 2;
    // The "Y" may have ended the piece before.
    controller.enqueue(await source.read(some.toString('latin1', 0, 1) === 'Z' ? 1 : length));
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}
