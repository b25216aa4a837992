import { Writable } from 'node:stream';

/**
 * Gathers a body, and calls `onEnd` with it if the stream ends whole. A body of more than `mostBytes` is let go as it
 * arrives, and `onEnd` then gets `undefined`.
 */
export function bodyStream(mostBytes: number, onEnd: (body: Buffer | undefined) => void): Writable {
  const chunks: Buffer[] = [];
  let bytes = 0;
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      bytes += chunk.length;
      if (bytes > mostBytes) chunks.length = 0;
      else chunks.push(chunk);
      done();
    },
    final(done): void {
      try {
        onEnd(bytes > mostBytes ? undefined : joined(chunks.splice(0), bytes));
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });
}

/** `Buffer.concat` would cut a small body from a shared pool, and the entry would keep the whole pool alive. */
function joined(chunks: Buffer[], bytes: number): Buffer {
  const body = Buffer.allocUnsafeSlow(bytes);
  let at = 0;
  for (const chunk of chunks) at += chunk.copy(body, at);
  return body;
}
