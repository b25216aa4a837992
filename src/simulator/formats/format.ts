import type { Intake } from '../fields/intake.js';
import type { ByteSource } from '../input/byte-source.js';
import { readable } from '../input/text.js';
import type { Advice } from './remedy.js';

/** A way to read one file. */
export interface Format {
  /** Such as "a list of keys". */
  readonly title: string;
  /** Files that are read together must be of one kind, or the same key would not be the same bytes. */
  readonly kind: string;
  /** What it has besides keys. With `fields`, it checks the settings itself. `writes` bring sizes, costs and times. */
  readonly has: 'fields' | 'text keys' | 'sizes and times' | 'writes' | 'nothing';
  /** Why it may be the wrong way to read the file. */
  readonly doubt?: Advice | undefined;
  /** Resolves to which part of a record was the key, in words. */
  read(source: ByteSource, intake: Intake): Promise<string>;
  /** A key as its writer saw it. */
  showKey(bytes: Buffer): string;
}

export function showText(bytes: Buffer): string {
  return readable(bytes.toString('latin1'));
}
