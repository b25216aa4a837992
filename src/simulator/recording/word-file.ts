import { createWriteStream, type WriteStream } from 'node:fs';
import { startBackgroundTimer, type CancelTimer } from '../../util/timers.js';
import {
  HEADER_BYTES,
  KIND_BITS,
  recordedHeader,
  type Option,
  Word,
  WORD_BYTES,
} from '../formats/recorded-words.js';

const BLOCK_BYTES = 2 ** 16;
/** Events are dropped while this much is waiting for the disk. */
const MOST_BYTES_WAITING = 2 ** 24;
const FLUSH_AFTER_MS = 1000;

/** The files that have words to write if the process runs out of work. */
const open = new Set<WordFile>();

function flushAll(): void {
  for (const file of open) file.flush();
}

/** The file of a recording. It gathers words in blocks, and passes those to the disk. */
export class WordFile {
  /** How many lookups have reached the disk. */
  lookups = 0;
  error: Error | undefined;
  readonly closed: Promise<void>;
  private readonly stream: WriteStream;
  private readonly block = Buffer.alloc(BLOCK_BYTES);
  private used = 0;
  private lookupsInBlock = 0;
  private wordsLeft: number;
  private mostWaiting = Infinity;
  private cancelFlush: CancelTimer | undefined;

  /** @param onEnd - Told once, when the file is full, fails or is ended. */
  constructor(
    path: string,
    { maxBytes, overwrite }: { maxBytes: number; overwrite: boolean },
    private readonly onEnd: () => void,
    onError: (error: Error) => void,
  ) {
    this.wordsLeft = Math.floor((maxBytes - HEADER_BYTES) / WORD_BYTES);
    this.stream = createWriteStream(path, { flags: overwrite ? 'w' : 'wx' });
    this.closed = new Promise((resolve) => this.stream.on('close', resolve));
    this.stream.on('error', (error) => {
      this.error = error;
      this.end();
      onError(error);
    });
    this.stream.write(recordedHeader());
    if (open.add(this).size === 1) process.on('beforeExit', flushAll);
  }

  /** Whether the disk is too far behind to take another event. */
  get isBehind(): boolean {
    return this.stream.writableLength >= this.mostWaiting;
  }

  /** What has been written so far does not count towards `isBehind`. */
  beginLimiting(): void {
    this.mostWaiting = this.stream.writableLength - HEADER_BYTES + MOST_BYTES_WAITING;
  }

  putHash(kind: Word, low: number, high: number): void {
    this.block.writeInt32LE(low, this.used);
    this.block.writeInt32LE(high, this.used + 4);
    this.seal(kind);
  }

  putNumber(kind: Word, value: number): void {
    this.block.writeDoubleLE(value, this.used);
    this.seal(kind);
  }

  putOption(option: Option, value: number): void {
    this.block.writeDoubleLE(value, this.used);
    this.block[this.used] = option;
    this.seal(Word.Option);
  }

  /** Keeps the first seven letters. */
  putName(kind: Word, name: string): void {
    this.block.write(`\0${name}`.padEnd(WORD_BYTES), this.used, WORD_BYTES, 'latin1');
    this.seal(kind);
  }

  flush(): void {
    const { lookupsInBlock } = this;
    this.cancelFlush?.();
    if (this.used > 0 && this.error === undefined) {
      this.stream.write(Buffer.from(this.block.subarray(0, this.used)), (error) => {
        if (!error) this.lookups += lookupsInBlock;
      });
    }
    this.used = this.lookupsInBlock = 0;
  }

  end(): void {
    if (!open.delete(this)) return;
    if (open.size === 0) process.off('beforeExit', flushAll);
    this.wordsLeft = 0;
    this.onEnd();
    this.flush();
    this.stream.end();
  }

  private seal(kind: Word): void {
    const { block, used } = this;
    if (this.wordsLeft === 0) return;
    if (used === 0) this.cancelFlush = startBackgroundTimer(() => this.flush(), FLUSH_AFTER_MS);
    block[used] = (block[used] & ~KIND_BITS) | kind;
    this.used += WORD_BYTES;
    if (kind <= Word.Miss) this.lookupsInBlock++;
    if (--this.wordsLeft === 0) this.end();
    else if (this.used === BLOCK_BYTES) this.flush();
  }
}
