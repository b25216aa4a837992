import {
  checkBoolean,
  checkFunction,
  checkOneOf,
  checkOptions,
  checkString,
  checkWhole,
} from '../util/check.js';
import type { Settings } from './fields/intake.js';
import { KeyPattern, parseMethods, parseStatuses } from './fields/selection.js';
import { FORMAT_NAMES, type AnyFormat, type InputFormat, type TraceFormat } from './formats/formats.js';

/** Options of {@link readTrace}. {@link ReadTraceConfig} adds those for logs. */
export interface ReadTraceOptions {
  /** Needed only where neither the content nor the file's name makes it certain. */
  format?: TraceFormat | undefined;
  /**
   * The key's column or field: a name in any letter case, a JSON path such as `req.url`, or a number from 1. In
   * a log's line, a number counts words, and text in quotes is one word. `path?query` joins two named fields.
   * @defaultValue The field called "key", or else a log's URL with its query. The method is never part of the
   * key, and the host only where the log has whole URLs.
   */
  column?: string | number | undefined;
  /**
   * The field with the size in bytes. "size" finds that of a log, of a recording or of `oracle-general`.
   *
   * A log has the bytes that were sent, which are the object's size only in a full answer. So a HEAD, a POST, a
   * 304, a range, a redirect or an error takes the size of the key's last full answer, or else of its first. A
   * key with no full answer keeps the size that was sent. With only HEADs and 304s, it gets the median of the
   * other keys.
   */
  sizeColumn?: string | number | undefined;
  /** Whether a table has a header, where that cannot be told. */
  header?: boolean | undefined;
  /** What errors call a stream. */
  name?: string | undefined;
  /** Told how many bytes of the input have been read. */
  onProgress?: ((bytes: number) => void) | undefined;
}

/** All the options of {@link readTrace}. */
export interface ReadTraceConfig extends Omit<ReadTraceOptions, 'format'> {
  /**
   * Needed only where neither the content nor the file's name makes it certain. `warmlist simulate --help`
   * describes each format.
   */
  format?: InputFormat | undefined;
  /**
   * The field with what a miss costs: a number, or a duration such as `12ms`. "duration" finds a log's response
   * time, which Apache and nginx can add after their standard fields. "cost" finds the costs in a recording.
   *
   * A request with no cost takes its key's last one, or else its first, or else the median of the other keys.
   */
  costColumn?: string | number | undefined;
  /**
   * The field with the request's time. `false` reads none, which saves memory.
   *
   * ISO 8601, Apache's, HTTP's and syslog's dates are read, as UTC if they have no zone. A date such as
   * `01/02/2026` is not, since the order of day and month is unknown. A number is seconds, unless it is so
   * large that it must be milliseconds, microseconds or nanoseconds since 1970.
   *
   * Nine requests in ten must have a time, or the trace has none. A request that has no time, or is logged
   * late, gets the latest time so far.
   * @defaultValue The log's usual field, or else the time on the line's wrapper or at its start
   */
  timeColumn?: string | number | false | undefined;
  /**
   * Keeps only requests with these methods, such as `['GET', 'HEAD']`. In the output of Redis's MONITOR, they
   * are commands.
   */
  method?: string | readonly string[] | undefined;
  /** Keeps only requests with these statuses, such as `200`, `'200-399'` or `['2xx', 404]`. */
  status?: string | number | readonly (string | number)[] | undefined;
  /**
   * A pattern whose first group is the key, unless one is called `key`. It is tried on each line, or on
   * `column` if that is given. Lines with no match are skipped. For Redis's MONITOR, the column `key` shows it
   * only the key.
   *
   * Groups called `method`, `status`, `size` and `time` serve as those fields. Without them, an HTTP method and
   * status are taken from the same line. The pattern runs as you wrote it, so one that backtracks can be slow.
   */
  match?: RegExp | string | undefined;
  /** Ends each key before its first `?`. */
  dropQuery?: boolean | undefined;
  /**
   * Makes each write invalidate its key, and count as no lookup. Without this, a write counts as a lookup, or
   * is skipped in the output of Redis's MONITOR. The writes are:
   * - The unsafe HTTP methods, such as POST and DELETE. One whose logged status is not 2xx or 3xx does nothing.
   * - Redis's commands that change a key or its expiry. `FLUSHDB` empties its own database, and `FLUSHALL` all.
   * - Operations such as `set`, `cas` and `delete`, as in Twitter's and Meta's traces. Each row is one,
   *   whatever its `op_count`.
   *
   * `method` and `status` then choose among the lookups only. `match` and `dropQuery` shape a write's key too.
   * Input with no method or operation is refused.
   */
  writes?: boolean | undefined;
  /**
   * Rejects at the first line that is no request, in place of skipping it. In CSV, TSV, `lirs` and `arc` files,
   * a bad row is always refused.
   */
  strict?: boolean | undefined;
}

export interface AnyFormatConfig extends Omit<ReadTraceConfig, 'format'> {
  /** As in {@link ReadTraceConfig}, or `int32le` or `int64le` for little-endian keys. */
  format?: AnyFormat | undefined;
}

function checkColumn(name: string, value: unknown): void {
  if (typeof value !== 'string') checkWhole(name, value);
}

/** @internal Checks the options. */
export function settingsOf(options: AnyFormatConfig): Settings {
  const parsed: Settings = {};
  checkOptions(options, {
    format: checkOneOf(FORMAT_NAMES),
    column: checkColumn,
    sizeColumn: checkColumn,
    costColumn: checkColumn,
    timeColumn: (name, value) => value === false || checkColumn(name, value),
    header: checkBoolean,
    method: (name, value) => (parsed.methods = parseMethods(name, value)),
    status: (name, value) => (parsed.statuses = parseStatuses(name, value)),
    match: (name, value) => (parsed.match = new KeyPattern(name, value)),
    dropQuery: checkBoolean,
    writes: checkBoolean,
    strict: checkBoolean,
    name: checkString,
    onProgress: checkFunction,
  });
  const { column, sizeColumn, costColumn, timeColumn, header, dropQuery, writes, strict } = options;
  return { column, sizeColumn, costColumn, timeColumn, header, dropQuery, writes, strict, ...parsed };
}
