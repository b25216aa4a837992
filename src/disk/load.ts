import { open, stat } from 'node:fs/promises';
import type { URL } from 'node:url';
import { Arrival, type InSlices, type Receiver } from '../transfer/arrival.js';
import type { Contents, SavedEntry } from '../transfer/cargo.js';
import { Refill } from '../transfer/refill.js';
import { Subject } from '../transfer/subject.js';
import type { Steps } from '../util/columns.js';
import { failure, ifMissing, readPath } from './paths.js';
import { SavedFile } from './saved-file.js';
import { inSlices } from './slices.js';

const OWNERS: Record<Contents, string> = {
  entries: 'a cache',
  results: 'a memoized function',
  keys: 'a TieredCache',
};

const runningLoads = new WeakMap<object, Set<Promise<unknown>>>();

/** What {@link loadCache} has done. */
export interface LoadResult {
  /** How many entries were added. */
  loaded: number;
  /** How many of the file's were not: they had expired, were overtaken by a write or an invalidation, or had no room. */
  skipped: number;
}

/**
 * Adds the entries that {@link saveCache} has saved. A missing file is a cold start, with `loaded: 0`. One that is
 * damaged, of another kind or from a newer release is refused, and changes nothing. So is one with a value from a
 * newer Node that this one cannot read. The error names the file and the cause.
 *
 * It works in short slices while the cache is in use. It evicts nothing: it fills the room that the cache and its
 * budget have left, in the saved order, behind the entries that are there. A write or an invalidation meanwhile wins,
 * even over an entry that has not been loaded yet. `clear` ends the load.
 *
 * An entry keeps its deadline, but lives no longer than the subject's `ttl`, unless it was given one of its own. The
 * subject's `idleTtl`, `refreshAfter`, `sizeCalculation` and `tags` apply too. If one throws, that entry is skipped,
 * and the first such error goes to `onError`. Tags that a function gave to a single write come back as a fixed list.
 * So do those from the arguments of a memoized function with a `key`.
 * @param subject - Of the kind that was saved. Its limits and its policy may differ.
 * @example
 * ```ts
 * await loadCache(users, 'users.cache').catch(console.warn);
 * ```
 */
export async function loadCache(subject: object, file: string | URL): Promise<LoadResult> {
  const to = new Subject(subject);
  const path = readPath(file);
  const receiver = to.contents === 'keys' ? new Refill(to) : new Arrival(to);
  const load = read(path, to.contents, receiver);
  const running = loadsInto(to).add(load);
  try {
    return await load;
  } catch (error) {
    throw failure('load', path, error);
  } finally {
    running.delete(load);
    receiver.close();
  }
}

/** @internal */
export function loadsInto({ engine }: Subject): Set<Promise<unknown>> {
  if (!runningLoads.has(engine)) runningLoads.set(engine, new Set());
  return runningLoads.get(engine)!;
}

async function read(path: string, contents: Contents, receiver: Receiver): Promise<LoadResult> {
  // To open a pipe would wait for a writer.
  const found = await stat(path).catch(ifMissing(undefined));
  if (found === undefined) return { loaded: 0, skipped: 0 };
  if (!found.isFile()) throw new Error('it is not a file');
  const handle = await open(path, 'r');
  try {
    const file = await SavedFile.open(handle, (await handle.stat()).size);
    const saved = file.ending.contents;
    if (saved !== contents)
      throw new Error(
        `it was saved from ${Object.hasOwn(OWNERS, saved) ? OWNERS[saved] : 'something else'}, and not from ${OWNERS[contents]}`,
      );
    await hand(file, receiver, (steps) => inSlices(steps, handle));
    return { loaded: receiver.loaded, skipped: file.size - receiver.loaded };
  } finally {
    await handle.close();
  }
}

async function hand(file: SavedFile, receiver: Receiver, run: InSlices): Promise<void> {
  receiver.begin(file.ending);
  for await (const entries of file.entries()) {
    await run(addEach(entries, receiver));
    if (receiver.isDone) break;
  }
  for await (const batch of file.ghosts()) await run(receiver.addGhosts(batch));
  await receiver.finish(run);
}

function* addEach(entries: SavedEntry[], receiver: Receiver): Steps {
  for (const entry of entries) yield receiver.add(entry);
}
