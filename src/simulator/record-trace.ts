import { randomInt } from 'node:crypto';
import { createWriteStream, type WriteStream } from 'node:fs';
import { fingerprintOf } from '../cache/keys/fingerprint.js';
import { checkCache, doorOf } from '../cache/door.js';
import { checkBoolean, checkFunction, checkOptions, checkString, checkWholeIn } from '../util/check.js';
import { startBackgroundTimer, type CancelTimer } from '../util/timers.js';
import { RECORD_BYTES, recordedHeader } from './formats/recorded.js';
import { messageOf } from './trace-error.js';

const BLOCK_BYTES = 2 ** 16;
/** Lookups are dropped, and counted, while this much is waiting for the disk. */
const MOST_BYTES_WAITING = 2 ** 24;
const FLUSH_AFTER_MS = 1000;
const DEFAULT_MAX_BYTES = 2 ** 28;

/** Options of {@link recordTrace}. */
export interface RecordOptions {
  /** Recording stops when the file has this many bytes, at 8 a lookup. The default is 256 MiB. */
  maxBytes?: number | undefined;
  /** Whether to replace a file that exists. Without this, one that exists is an error. */
  overwrite?: boolean | undefined;
  /** Told of a disk error, which ends the recording. The default prints a process warning. */
  onError?: ((error: Error) => void) | undefined;
}

/** How a recording went. */
export interface RecordingSummary {
  /** Lookups in the file. */
  recorded: number;
  /** Lookups left out because the disk was too slow or failed. */
  dropped: number;
  /** The disk error that ended it, if one did. */
  error: Error | undefined;
}

/** A recording under way. */
export interface Recording {
  /** Ends it, and resolves once the file is closed. It never rejects. */
  stop(): Promise<RecordingSummary>;
}

/**
 * Records a live cache's lookups to a file that the simulator reads. Keys are written as 64-bit hashes under
 * a random seed that is not kept. The hash is not cryptographic. A disk error never reaches those who use the cache.
 * @param cache - Any warmlist cache.
 */
export function recordTrace(
  cache: { stats(): unknown },
  file: string,
  options: RecordOptions = {},
): Recording {
  checkCache('cache', cache);
  checkString('file', file);
  const maxBytes = checkWholeIn(recordedHeader().length + RECORD_BYTES, Number.MAX_SAFE_INTEGER);
  checkOptions(options, { maxBytes, overwrite: checkBoolean, onError: checkFunction });
  const recorder = new Recorder(file, options, (onLookup) => doorOf(cache).observe({ onLookup }));
  return { stop: () => recorder.stop() };
}

/** The recorders that have lookups to write if the process runs out of work. */
const running = new Set<Recorder>();

function flushAll(): void {
  for (const recorder of running) recorder.flush();
}

/** Each gives 32 bits of a key's hash. */
function randomSeeds(): number[] {
  return [randomInt(2 ** 32) | 0, randomInt(2 ** 32) | 0];
}

class Recorder {
  private readonly seeds = randomSeeds();
  /** Under one seed, the empty string and 0 have the same hash. */
  private readonly textSeeds = randomSeeds();
  private readonly stream: WriteStream;
  private readonly stopObserving: () => void;
  private readonly closed: Promise<void>;
  private readonly block = Buffer.alloc(BLOCK_BYTES);
  private used = 0;
  private lookups = 0;
  private room: number;
  private cancelFlush: CancelTimer | undefined;
  private error: Error | undefined;

  constructor(
    file: string,
    options: RecordOptions,
    observe: (onLookup: (key: unknown) => void) => () => void,
  ) {
    const { maxBytes = DEFAULT_MAX_BYTES, overwrite = false, onError } = options;
    const header = recordedHeader();
    this.room = Math.floor((maxBytes - header.length) / RECORD_BYTES);
    this.stream = createWriteStream(file, { flags: overwrite ? 'w' : 'wx' });
    this.closed = new Promise((resolve) => this.stream.on('close', resolve));
    this.stream.on('error', (error) => this.fail(error, onError));
    this.stream.write(header);
    this.stopObserving = observe((key) => this.record(key));
    if (running.add(this).size === 1) process.on('beforeExit', flushAll);
  }

  async stop(): Promise<RecordingSummary> {
    this.end();
    await this.closed;
    const recorded = Math.max(
      Math.floor((this.stream.bytesWritten - recordedHeader().length) / RECORD_BYTES),
      0,
    );
    return { recorded, dropped: this.lookups - recorded, error: this.error };
  }

  flush(): void {
    this.cancelFlush?.();
    if (this.used > 0 && this.error === undefined)
      this.stream.write(Buffer.from(this.block.subarray(0, this.used)));
    this.used = 0;
  }

  private record(key: unknown): void {
    this.lookups++;
    if (this.used === 0) {
      if (this.stream.writableLength >= MOST_BYTES_WAITING) return;
      this.cancelFlush = startBackgroundTimer(() => this.flush(), FLUSH_AFTER_MS);
    }
    for (const seed of typeof key === 'string' ? this.textSeeds : this.seeds)
      this.used = this.block.writeInt32LE(fingerprintOf(key, seed), this.used);
    if (--this.room === 0) this.end();
    else if (this.used === BLOCK_BYTES) this.flush();
  }

  private end(): void {
    if (!running.delete(this)) return;
    if (running.size === 0) process.off('beforeExit', flushAll);
    this.stopObserving();
    this.flush();
    this.stream.end();
  }

  private fail(error: Error, onError: RecordOptions['onError']): void {
    this.error = error;
    this.end();
    if (onError === undefined)
      return process.emitWarning(`warmlist stopped recording a trace: ${error.message}`);
    // Through a promise, so that an async handler's rejection is caught as a throw is.
    new Promise((resolve) => resolve(onError(error))).catch((thrown: unknown) =>
      process.emitWarning(
        `warmlist stopped recording a trace: ${error.message}, and onError threw: ${messageOf(thrown)}`,
      ),
    );
  }
}
