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
import { FORMAT_NAMES, type InputFormat, type TraceFormat } from './formats/formats.js';

/** Options of {@link readTrace}. {@link ReadTraceConfig} adds those for logs. */
export interface ReadTraceOptions {
  /** Needed only where neither the content nor the file's name makes it certain. */
  format?: TraceFormat | undefined;
  /** The key's column or field: a name, or a number from 1. The default is the one called "key", or a log's URL. */
  column?: string | number | undefined;
  /** The same for sizes in bytes. "size" finds that of a log or of `oracle-general`. */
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
  /** Needed only where neither the content nor the file's name makes it certain. */
  format?: InputFormat | undefined;
  /** The field with what a miss costs, such as the response time. "duration" finds that of a log. */
  costColumn?: string | number | undefined;
  /** The field with the request's time. The default is the log's own. `false` reads none, which saves memory. */
  timeColumn?: string | number | false | undefined;
  /** Keeps only requests with these methods, such as `['GET', 'HEAD']`. */
  method?: string | readonly string[] | undefined;
  /** Keeps only requests with these statuses, such as `200`, `'200-399'` or `['2xx', 404]`. */
  status?: string | number | readonly (string | number)[] | undefined;
  /** A pattern whose first group is the key. It is tried on each line, or on `column` if that is given. */
  match?: RegExp | string | undefined;
  /** Ends each key before its first `?`. */
  dropQuery?: boolean | undefined;
  /**
   * Makes each write invalidate its key, and count as no lookup. Writes are the unsafe HTTP methods, Redis's writes, and
   * operations such as `set` and `delete`. One that failed does nothing. `method` and `status` then choose among the lookups.
   */
  writes?: boolean | undefined;
  /** Rejects at the first line that is no request, in place of skipping it. */
  strict?: boolean | undefined;
}

function checkColumn(name: string, value: unknown): void {
  if (typeof value !== 'string') checkWhole(name, value);
}

/** @internal Checks the options. */
export function settingsOf(options: ReadTraceConfig): Settings {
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
