import { escapeControls } from '../util/text.js';

/** A trace that cannot be read. The message names the file, the line or offset, and the cause. */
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
