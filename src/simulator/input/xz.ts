import xz from 'xz-decompress';
import type { ByteSource } from './byte-source.js';

/** The library stops after one xz stream, and a file may hold several with zeros between them. */
export async function* unxz(source: ByteSource): AsyncGenerator<Uint8Array> {
  for (let some = await source.peekSome(); some.length > 0; some = await source.peekSome()) {
    const padding = some.findIndex((byte) => byte !== 0);
    if (padding === 0) yield* new xz.XzReadableStream(feedOneStream(source)) as AsyncIterable<Uint8Array>;
    else await source.read(padding < 0 ? some.length : padding);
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
