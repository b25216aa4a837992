import { escapeControls } from '../util/text.js';

/**
 * A trace that cannot be read. The message names the file, the line or offset, and the cause. It names options
 * by the flags of `warmlist simulate`.
 *
 * Reading also stops at the first of these limits that is passed:
 * - 1,000,000,000 requests, or 100,000,000 distinct keys, or 4 GB of distinct keys.
 * - 1 MiB in a line or a row.
 * - 1,048,576 lines or 64 MiB with no request in them.
 * - In an item of a JSON document: 128 MiB, 1,000,000 values or 1,000 levels. A key, a field's name or a log's
 *   message there may have 16,777,216 characters, and a number 1,000.
 * - 128 MiB for a zstd window.
 */
export class TraceError extends Error {
  override readonly name = 'TraceError';

  constructor(message: string, options?: { cause?: unknown }) {
    super(escapeControls(message), options);
  }
}

/** @internal A fault in the input, before the file's name is known. `place` is such as "line 3". */
export class InputFault extends Error {
  constructor(
    message: string,
    public place?: string,
  ) {
    super(message);
  }
}

/** @internal Gives a fault its place, unless it has one. */
export function placed(error: unknown, place: string): unknown {
  if (error instanceof InputFault) error.place ??= place;
  return error;
}
