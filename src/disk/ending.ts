import type { Manifest } from '../transfer/cargo.js';
import { DAMAGED } from './block-reader.js';

/** The last block of a file. */
export interface Ending extends Manifest {
  /** The version of V8 that serialized the entries. */
  v8: string;
  /** For each pass over the cache, how many entries each of its blocks has. A later pass has newer entries. */
  passes: number[][];
}

export function readEnding(payload: Buffer): Ending {
  try {
    const ending = JSON.parse(payload.toString()) as Ending;
    if (isWhole(ending)) return ending;
  } catch (cause) {
    throw new Error(DAMAGED, { cause });
  }
  throw new Error(DAMAGED);
}

export function isListOfNumbers(data: unknown): data is number[] {
  return Array.isArray(data) && data.every(Number.isFinite);
}

/** It throws where an object or a list is missing. */
function isWhole({ contents, policy, v8, summary, hashing, passes }: Ending): boolean {
  return (
    [contents, policy, v8].every((text) => typeof text === 'string') &&
    isListOfNumbers(summary) &&
    Number.isInteger(hashing.seed) &&
    hashing.samples.every(({ length, places, spares }) => [[length], places, spares].every(isListOfCounts)) &&
    passes.every(isListOfCounts)
  );
}

function isListOfCounts(list: readonly number[]): boolean {
  return list.every((count) => Number.isInteger(count) && count >= 0);
}
