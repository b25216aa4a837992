import { Writable } from 'node:stream';

const EMPTY = Buffer.alloc(0);

/**
 * Gathers a body, and calls `onEnd` with it if the stream ends whole. A body of more than `mostBytes` is let go as it
 * arrives, and `onEnd` then gets `undefined`. Chunks are copied and not kept, since each costs far more than one byte.
 */
export function bodyStream(mostBytes: number, onEnd: (body: Buffer | undefined) => void): Writable {
  let room: Buffer = EMPTY;
  let bytes = 0;
  let hasEnded = false;
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      const start = bytes;
      bytes += chunk.length;
      if (bytes > mostBytes) {
        room = EMPTY;
      } else {
        if (bytes > room.length) room = resized(room, Math.max(bytes, room.length * 2));
        chunk.copy(room, start);
      }
      done();
    },
    final(done): void {
      const body = bytes > mostBytes ? undefined : resized(room, bytes);
      room = EMPTY;
      hasEnded = true;
      try {
        onEnd(body);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
    // undici answers a stream's error by deleting all of the URL's responses. A body that was cut has left nothing to delete.
    destroy: (error, done) => done(hasEnded ? error : null),
  });
}

/** Not from Node's shared pool, all of which a small entry would keep alive. */
function resized(buffer: Buffer, length: number): Buffer {
  if (length === buffer.length) return buffer;
  const copy = Buffer.allocUnsafeSlow(length);
  buffer.copy(copy);
  return copy;
}
