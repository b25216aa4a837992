import type { FileHandle } from 'node:fs/promises';
import type { URL } from 'node:url';
import { serialize } from 'node:v8';
import { Departure } from '../transfer/departure.js';
import { Subject } from '../transfer/subject.js';
import { BlockWriter } from './block-writer.js';
import { replaceFile } from './draft.js';
import type { Ending } from './ending.js';
import { Kind } from './format.js';
import { loadsInto } from './load.js';
import { failure, readPath } from './paths.js';
import { Packer } from './serializing.js';
import { inSlices, runSlice } from './slices.js';

/** Each pass after the first saves what was written during the one before. A busy cache would never let that end. */
const MOST_PASSES = 3;

const lastSaves = new Map<string, Promise<unknown>>();

/** What {@link saveCache} has done. */
export interface SaveResult {
  /** How many entries the file has. */
  saved: number;
  /**
   * How many entries cannot go to another process. An entry cannot if:
   * - its key, or an argument of its call, is an object or a symbol;
   * - it is the result of a call with a `this`, or a memoized result in a shared cache that was saved as a cache;
   * - its value holds a function, a symbol, a promise, a `Proxy` or another object that is more than its properties,
   *   such as a `URL`, or is nested over 500 deep.
   */
  skipped: number;
}

/**
 * Saves a cache to a file for {@link loadCache}, with its order, counts, sizes, costs, tags and deadlines. Values are
 * copied as `structuredClone` copies them, and a `Buffer` stays one. {@link SaveResult.skipped} says what is left
 * out.
 *
 * It works in short slices while the cache is in use, and follows its changes until it writes the end of the file. An
 * entry that was written just before then may be left out. It first waits for any load into the same cache.
 *
 * The file appears whole or not at all, and only its owner can read it. A later save removes the draft that a crash
 * has left beside it, once that is ten minutes old.
 * @param subject - A cache, a memoized function, what `memoOf` returns, or a `TieredCache`.
 * @param file - Its folder must exist.
 * @example
 * ```ts
 * process.once('SIGTERM', () => server.close(() => saveCache(users, 'users.cache')));
 * ```
 */
export async function saveCache(subject: object, file: string | URL): Promise<SaveResult> {
  const from = new Subject(subject);
  const path = readPath(file);
  // Half a cache must not replace the file that it is being loaded from, nor an earlier save a later one.
  const earlier = [...loadsInto(from), lastSaves.get(path)];
  const save = Promise.allSettled(earlier).then(() => replaceFile(path, (draft) => write(from, draft)));
  lastSaves.set(path, save);
  try {
    return await save;
  } catch (error) {
    throw failure('save', path, error);
  } finally {
    if (lastSaves.get(path) === save) lastSaves.delete(path);
  }
}

async function write(subject: Subject, draft: FileHandle): Promise<SaveResult> {
  const blocks = new BlockWriter(draft);
  const departure = new Departure(subject);
  try {
    await inSlices(departure.prepare(), draft);
    const passes = [await writePass(departure, blocks)];
    for (const batch of departure.ghosts()) await blocks.write(Kind.Ghosts, serialize(batch));
    // Changes count for as long as the bulk of the file is on its way to the disk.
    await draft.datasync();
    while (departure.hasMore && passes.length < MOST_PASSES) passes.push(await writePass(departure, blocks));

    const { manifest, kept, saved, skipped } = await inSlices(departure.outcome(), draft);
    const ending: Ending = { ...manifest, v8: process.versions.v8, passes };
    await blocks.write(Kind.Kept, kept);
    await blocks.write(Kind.End, Buffer.from(JSON.stringify(ending)));
    await blocks.end();
    return { saved, skipped };
  } finally {
    departure.close();
  }
}

/** Writes a block for each slice, even an empty one, since that is how it gives way. Returns their numbers of entries. */
async function writePass(departure: Departure, blocks: BlockWriter): Promise<number[]> {
  const packer = new Packer();
  const steps = departure.pass((entry) => packer.add(entry));
  const counts: number[] = [];
  for (let hasMore = true; hasMore;) {
    hasMore = !runSlice(steps).done;
    counts.push(packer.count);
    await blocks.write(Kind.Entries, packer.take());
  }
  return counts;
}
