const NOTHING: Buffer = Buffer.alloc(0);

/** A stream of bytes that can be looked into and read by amount. */
export class ByteSource implements AsyncIterable<Buffer> {
  /** How many bytes have been taken. */
  offset = 0;
  /** Whether the stream underneath has thrown. */
  hasFailed = false;
  private readonly chunks: AsyncIterator<Uint8Array>;
  private held = NOTHING;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or all that are left, without taking them. */
  async peek(length: number): Promise<Buffer> {
    const parts = this.held.length === 0 ? [] : [this.held];
    let total = this.held.length;
    while (total < length) {
      const next = await this.nextChunk();
      if (next.done === true) break;
      parts.push(Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length));
      total += next.value.length;
    }
    this.held = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return this.held.subarray(0, length);
  }

  /** Takes the next `length` bytes, or all that are left. */
  async read(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.held = this.held.subarray(bytes.length);
    this.offset += bytes.length;
    return bytes;
  }

  /** What can be read with one wait at most. It is empty only at the end. */
  async peekSome(): Promise<Buffer> {
    await this.peek(1);
    return this.held;
  }

  /** Gives back the last bytes that were taken. */
  putBack(bytes: Buffer): void {
    this.held = Buffer.concat([bytes, this.held]);
    this.offset -= bytes.length;
  }

  /** Takes the zero bytes that come next, and tells whether anything follows them. */
  async skipZeros(): Promise<boolean> {
    for (let some = await this.peekSome(); some.length > 0; some = await this.peekSome()) {
      let zeros = 0;
      while (zeros < some.length && some[zeros] === 0) zeros++;
      await this.read(zeros);
      if (zeros < some.length) return true;
    }
    return false;
  }

  async startsWith(magic: readonly number[]): Promise<boolean> {
    return (await this.peek(magic.length)).equals(Buffer.from(magic));
  }

  /** Lets go of the stream underneath. */
  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (let some = await this.peekSome(); some.length > 0; some = await this.peekSome()) {
      yield await this.read(some.length);
    }
  }

  private async nextChunk(): Promise<IteratorResult<Uint8Array>> {
    try {
      return await this.chunks.next();
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }
}
