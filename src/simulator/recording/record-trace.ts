import { Tap } from '../../cache/tap.js';
import { checkBoolean, checkFunction, checkOptions, checkString, checkWholeIn } from '../../util/check.js';
import { messageOf } from '../../util/text.js';
import { HEADER_BYTES, WORD_BYTES } from '../formats/recorded-words.js';
import { Recorder } from './recorder.js';
import { WordFile } from './word-file.js';

const DEFAULT_MAX_BYTES = 2 ** 28;
/** The entries from before the recording take a few words each, and must leave room for the lookups. */
const BYTES_FOR_EACH_EARLIER_ENTRY = 16 * WORD_BYTES;

/** Options of {@link recordTrace}. */
export interface RecordOptions {
  /**
   * Recording stops when the file has this many bytes, at 8 a lookup and 8 or more a write. It begins with at
   * most one of the cache's entries for each 128 bytes of this.
   * @defaultValue 256 MiB
   */
  maxBytes?: number | undefined;
  /** Whether to replace a file that exists. Without this, one that exists counts as a disk error. */
  overwrite?: boolean | undefined;
  /** Told of a disk error, which ends the recording. By default that is a process warning, as is an error from this function. */
  onError?: ((error: Error) => void) | undefined;
}

/** How a recording went. */
export interface RecordingSummary {
  /** Lookups in the file. */
  recorded: number;
  /** Lookups left out because the disk failed, or was so slow that 16 MiB was waiting for it. */
  dropped: number;
  /** The disk error that ended it, if one did. */
  error: Error | undefined;
}

/** A recording under way. */
export interface Recording {
  /**
   * Ends it, and resolves once the file is closed. It never rejects.
   *
   * Events are passed to the disk within a second, so await this before `process.exit()` to keep the last ones.
   */
  stop(): Promise<RecordingSummary>;
}

/**
 * Records a live cache's traffic to a file that the simulator reads. A disk error never reaches those who use
 * the cache.
 *
 * The file begins with the entries that the cache has. It then has each lookup, delete and invalidation, and
 * each write with its size, cost, lifetime and tags, timed by the cache's clock. A replay with the cache's own
 * policy and limit gives its hit ratio. `deleteWhere` is recorded as the deletes that it made, so it makes
 * larger caches look too good.
 *
 * Keys and tags are written as 60-bit hashes under random seeds that are not kept, so two recordings cannot be
 * joined. The hash is not cryptographic: do not count on it to hide keys that can be guessed.
 * @param cache - A cache, a memoized function, the handles from `memoOf`, or a `TieredCache`, meaning its
 * memory tier.
 */
export function recordTrace(
  cache: { stats(): unknown },
  file: string,
  options: RecordOptions = {},
): Recording {
  const tap = new Tap('cache', cache);
  checkString('file', file);
  checkOptions(options, {
    maxBytes: checkWholeIn(HEADER_BYTES + WORD_BYTES, Number.MAX_SAFE_INTEGER),
    overwrite: checkBoolean,
    onError: checkFunction,
  });
  const { maxBytes = DEFAULT_MAX_BYTES, overwrite = false, onError } = options;
  const words = new WordFile(
    file,
    { maxBytes, overwrite },
    () => tap.close(),
    (error) => report(error, onError),
  );
  const recorder = new Recorder(tap, words);
  tap.open(recorder);
  recorder.begin(Math.floor(maxBytes / BYTES_FOR_EACH_EARLIER_ENTRY));
  words.beginLimiting();
  return {
    stop: async () => {
      words.end();
      await words.closed;
      return { recorded: words.lookups, dropped: recorder.lookups - words.lookups, error: words.error };
    },
  };
}

function report(error: Error, onError: RecordOptions['onError']): void {
  const warning = `warmlist stopped recording a trace: ${error.message}`;
  if (onError === undefined) return process.emitWarning(warning);
  // Through a promise, so that an async handler's rejection is caught as a throw is.
  new Promise((resolve) => resolve(onError(error))).catch((thrown: unknown) =>
    process.emitWarning(`${warning}, and onError threw: ${messageOf(thrown)}`),
  );
}
