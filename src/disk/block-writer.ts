import type { FileHandle } from 'node:fs/promises';
import { Bytes, digestOf, signature, type Kind } from './format.js';

/** Writes blocks to a new file, one at a time. */
export class BlockWriter {
  /** The last 32 bytes. They are written with the next block, or by `end`. */
  private last: Uint8Array = signature();

  constructor(private readonly handle: FileHandle) {}

  async write(kind: Kind, payload: Uint8Array): Promise<void> {
    if (payload.length > Bytes.LargestPayload) throw new RangeError('a value takes 2 GiB or more');
    const start = Buffer.concat([this.last], Bytes.Digest + Bytes.Head);
    start.writeUInt32LE(kind, Bytes.Digest);
    start.writeUInt32LE(payload.length, Bytes.Digest + 4);
    this.last = digestOf(start, payload);
    await this.writeAll(start);
    await this.writeAll(payload);
  }

  end(): Promise<void> {
    return this.writeAll(this.last);
  }

  /** A disk that is nearly full takes a part without an error. */
  private async writeAll(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) at += (await this.handle.write(bytes, at)).bytesWritten;
  }
}
