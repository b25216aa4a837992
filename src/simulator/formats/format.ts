import { describe } from '../../util/check.js';
import type { ByteSource } from '../input/byte-source.js';
import { InputFault } from '../trace-error.js';
import type { TraceBuilder } from '../trace.js';

/** Which parts of a record are the key and the size. */
export interface Columns {
  column?: string | number | undefined;
  sizeColumn?: string | number | undefined;
  header?: boolean | undefined;
}

export interface Format {
  readonly isText: boolean;
  /** Whether the user can say which field is the key. */
  readonly hasColumns?: boolean;
  /** Whether the format has one field for the size, which `--size-column size` switches on. */
  readonly hasSize?: boolean;
  read(source: ByteSource, trace: TraceBuilder, columns: Columns): Promise<void>;
}

/** Names that a column is known by when the user gives none. */
export const KEY_NAMES = ['key', 'cache_key', 'cachekey', 'cache key'];
export const SIZE_NAMES = ['size', 'bytes'];

/** The names to look for, given what the user asked. Either of the usual names for a size finds the other. */
export function namesFor(asked: string | number | undefined): string[] {
  if (asked === undefined) return KEY_NAMES;
  return SIZE_NAMES.includes(String(asked)) ? [String(asked), ...SIZE_NAMES] : [String(asked)];
}

/** The position of the first of `wanted` that is among `names`, or -1. Case and outer spaces decide only ties. */
export function findName(names: readonly string[], wanted: readonly string[]): number {
  const plain = (name: string): string => name.trim().normalize().toLowerCase();
  for (const name of wanted) {
    const alike = names.filter((each) => plain(each) === plain(name));
    const matches = alike.length > 1 ? alike.filter((each) => each === name) : alike;
    if (matches.length === 1) return names.indexOf(matches[0]);
    if (alike.length > 0) throw new InputFault(`more than one column is called ${describe(name)}`);
  }
  return -1;
}

export function listNames(names: readonly string[]): string {
  return `${names.slice(0, 20).map(describe).join(', ')}${names.length > 20 ? ', …' : ''}`;
}

/** Spreadsheets write 1600.00 and 1.6E+03. Not 1.600, whose point may separate thousands. */
const SIZE = /^\s*(?:\d{1,15}(?:\.0{1,2})?|\d(?:\.\d{1,14})?e\+?\d{1,2})\s*$/i;

/** `decode` gives the text as an error should show it. */
export function parseSize(text: string, decode: (text: string) => string = String): number {
  const size = Number(text);
  if (SIZE.test(text) && Number.isSafeInteger(size)) return size;
  throw new InputFault(`the size ${describe(decode(text))} is not a whole number of bytes`);
}
