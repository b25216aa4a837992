import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wrongType } from '../util/check.js';
import { escapeControls } from '../util/text.js';

/** The absolute path, so that a change of directory meanwhile does not matter. */
export function readPath(file: unknown): string {
  if (file instanceof URL) return fileURLToPath(file);
  if (typeof file !== 'string' || file === '') throw wrongType('file', 'a path or a file URL', file);
  return resolve(file);
}

/** A handler that gives `fallback` if there is no such file, and throws any other error. */
export function ifMissing<T>(fallback: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code === 'ENOENT') return fallback;
    throw error;
  };
}

/** An error that names the file. It has the `code` of one from the system, such as `ENOSPC`. */
export function failure(action: 'save' | 'load', path: string, cause: unknown): Error {
  const { message = String(cause), code } = (cause ?? {}) as Partial<NodeJS.ErrnoException>;
  const error = new Error(escapeControls(`Cannot ${action} ${path}: ${message}`), { cause });
  return code === undefined ? error : Object.assign(error, { code });
}
