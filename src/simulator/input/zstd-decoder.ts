import { Decompress } from 'fzstd';

const LARGEST_BLOCK = 2 ** 17;

/** The library looks for earlier output in `w`, back from the position `e`. */
interface Window {
  w: Uint8Array;
  e: number;
}

/**
 * Decodes the blocks of zstd frames. The library moves its whole window after each block, which with 128 MiB takes far
 * longer than the decoding. So the window is kept here, with room to spare, and is moved only when that is used up.
 */
export class ZstdDecoder {
  private history = new Uint8Array(0);
  private filled = 0;
  private windowSize = 0;
  private library = new Decompress();

  startFrame(windowSize: number): void {
    const capacity = windowSize + Math.max(windowSize >> 2, LARGEST_BLOCK);
    if (this.history.length < capacity) this.history = new Uint8Array(capacity);
    this.filled = 0;
    this.windowSize = windowSize;
    this.library = new Decompress();
    this.library.push(headerFor(Math.min(windowSize, LARGEST_BLOCK)));
  }

  /** Takes one whole block, with its header. */
  decode(block: Uint8Array): Uint8Array {
    const window = (this.library as unknown as { s: Window }).s;
    window.w = this.history;
    window.e = this.filled;
    let output: Uint8Array | undefined;
    // The library moves its window next. With the output for a window, there is nothing to move.
    this.library.ondata = (bytes) => (output = window.w = bytes);
    this.library.push(block);
    if (output === undefined || output.length > LARGEST_BLOCK) throw new Error('not a zstd block');
    this.remember(output);
    return output;
  }

  private remember(output: Uint8Array): void {
    const { history, filled, windowSize } = this;
    if (filled + output.length > history.length) {
      history.copyWithin(0, filled - windowSize, filled);
      this.filled = windowSize;
    }
    history.set(output, this.filled);
    this.filled += output.length;
  }
}

/** A frame's header with a window of one block. It has every field, as the library waits for 18 bytes. */
function headerFor(blockSize: number): Buffer {
  const header = Buffer.concat([Buffer.from('28b52ffdc3', 'hex')], 18);
  header[5] = Math.max(Math.ceil(Math.log2(blockSize)) - 10, 0) << 3;
  return header;
}
