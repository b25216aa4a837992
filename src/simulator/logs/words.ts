import { isNumber } from '../fields/names.js';
import type { Getter } from '../fields/fields.js';
import { QUOTED } from './shape.js';

/** An HTTP request line is three words, so that an access log's URL is word 7, as it is for awk. */
const WORD = new RegExp(String.raw`"(?![A-Z]+ [^ \t]+ HTTP/)(${QUOTED})"|[^ \t]+`, 'g');

/** A line split at spaces and tabs. Text in quotes is one word. */
export function wordsOf(line: string): string[] {
  if (!line.includes('"')) return line.match(/[^ \t]+/g) ?? [];
  return Array.from(line.matchAll(WORD), ([word, quoted]) => quoted ?? word);
}

/** A line's word by its number from 1, if the sampled lines have so many. */
export function wordAt(column: string, lines: readonly string[]): Getter<string> | undefined {
  const isThere = isNumber(column) && lines.some((line) => wordsOf(line)[+column - 1] !== undefined);
  return isThere ? (line) => wordsOf(line)[+column - 1] : undefined;
}
