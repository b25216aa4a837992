import type { FileHandle } from 'node:fs/promises';
import { Bytes, digestOf, SIGNATURE_TEXT, VERSION } from './format.js';

export const DAMAGED = 'it is damaged';
export const CUT = 'it is cut short or damaged';

/** Where a block's payload lies. */
export interface Block {
  readonly kind: number;
  readonly position: number;
  readonly length: number;
}

/** Reads and checks a file's blocks. All go through one buffer, so a payload is good until the next read. */
export class BlockReader {
  private buffer = Buffer.alloc(0);

  constructor(
    private readonly handle: FileHandle,
    private readonly size: number,
  ) {}

  /** Checks the whole file, and lists its blocks. */
  async survey(): Promise<Block[]> {
    await this.checkSignature();
    const blocks: Block[] = [];
    for (let at: number = Bytes.Signature; at < this.size;) {
      const head = await this.read(at, Bytes.Head);
      const block = { kind: head.readUInt32LE(0), position: at + Bytes.Head, length: head.readUInt32LE(4) };
      await this.payloadOf(block);
      blocks.push(block);
      at = block.position + block.length + Bytes.Digest;
    }
    return blocks;
  }

  async payloadOf({ position, length }: Block): Promise<Buffer> {
    if (length > Bytes.LargestPayload) throw new Error(DAMAGED);
    const before = Bytes.Digest + Bytes.Head;
    const bytes = await this.read(position - before, before + length + Bytes.Digest);
    const checked = bytes.subarray(0, -Bytes.Digest);
    if (!digestOf(checked).equals(bytes.subarray(-Bytes.Digest))) throw new Error(DAMAGED);
    return checked.subarray(before);
  }

  private async checkSignature(): Promise<void> {
    const start = await this.read(0, Math.min(this.size, SIGNATURE_TEXT.length));
    if (!SIGNATURE_TEXT.startsWith(start.toString('latin1'))) throw new Error('it was not made by saveCache');
    const numbers = await this.read(SIGNATURE_TEXT.length, 8);
    const version = numbers.readInt32LE(0);
    if (version !== ~numbers.readInt32LE(4) || version < 1) throw new Error(DAMAGED);
    if (version > VERSION)
      throw new Error(
        `it is from a newer release of warmlist (format ${version}, and this one reads up to ${VERSION})`,
      );
  }

  private async read(position: number, length: number): Promise<Buffer> {
    if (position + length > this.size) throw new Error(CUT);
    if (this.buffer.length < length) this.buffer = Buffer.allocUnsafeSlow(length + (length >> 3));
    for (let at = 0; at < length;) {
      const { bytesRead } = await this.handle.read(this.buffer, at, length - at, position + at);
      if (bytesRead === 0) throw new Error(CUT);
      at += bytesRead;
    }
    return this.buffer.subarray(0, length);
  }
}
