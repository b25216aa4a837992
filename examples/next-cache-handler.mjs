// A `cacheHandlers` module for Next.js 16. Copy it beside next.config.mjs, and set the two limits.
// It is JavaScript because Next imports it without compiling it.
import { AdaptiveCache, LRUCache, MemoryBudget } from 'warmlist';

/** @import { CacheEntry, CacheHandler } from 'next/cache' */

const ENTRY_BYTES = 64 * 2 ** 20;
const TAG_BYTES = 4 * 2 ** 20;

/** @type {AdaptiveCache<string, Omit<CacheEntry, 'value'> & { bytes: Uint8Array }>} */
const entries = new AdaptiveCache({
  name: 'next-entries',
  budget: new MemoryBudget({ maxSize: ENTRY_BYTES }),
});

/** An entry that began by this time may have a tag whose record was evicted, so it counts as expired. */
let forgottenUpTo = 0;

/**
 * A record for each revalidated tag. Its entries that began by `expiredUpTo` have expired. Those that began by
 * `staleUpTo` are stale until `deadline`, and then expire. Reads use `peek`, so the oldest record is evicted first.
 * @type {LRUCache<string, { expiredUpTo: number, staleUpTo: number, deadline: number }>}
 */
const records = new LRUCache({
  name: 'next-tags',
  budget: new MemoryBudget({ maxSize: TAG_BYTES }),
  onRemove({ staleUpTo }, _tag, reason) {
    if (reason === 'evicted') forgottenUpTo = Math.max(forgottenUpTo, staleUpTo);
  },
});

/** @type {Map<string, Promise<void>>} */
const writes = new Map();

/** The clock of an entry's `timestamp`, which is when its render began. `Date.now()` would abort a prerender. */
const now = () => performance.timeOrigin + performance.now();

/** @param {string[]} tags */
function expiredUpTo(tags) {
  const times = tags
    .flatMap((tag) => records.peek(tag) ?? [])
    .map((record) => (record.deadline <= now() ? record.staleUpTo : record.expiredUpTo));
  return Math.max(forgottenUpTo, ...times);
}

/** @type {CacheHandler['set']} */
async function store(key, pendingEntry) {
  const { value, ...fields } = await pendingEntry;
  const bytes = new Uint8Array(await new Response(value).arrayBuffer());
  // A tag that was cut from a long string would keep that string alive, uncounted. A clone does not.
  entries.set(key, { bytes, ...structuredClone(fields) }, fields.timestamp + fields.expire * 1000 - now());
}

/** @type {CacheHandler} */
export default {
  async get(key, softTags) {
    await writes.get(key);
    const entry = entries.get(key);
    if (entry === undefined) return undefined;
    const { bytes, ...fields } = entry;
    const tags = [...entry.tags, ...softTags];
    if (entry.timestamp <= expiredUpTo(tags)) {
      entries.delete(key);
      return undefined;
    }
    // With a negative `revalidate`, Next serves the entry and renders a new one in the background.
    if (tags.some((tag) => entry.timestamp <= (records.peek(tag)?.staleUpTo ?? 0))) fields.revalidate = -1;
    const value = new ReadableStream({
      start(controller) {
        controller.enqueue(bytes);
        controller.close();
      },
    });
    return { ...fields, value };
  },

  async set(key, pendingEntry) {
    // A render that fails stores nothing, and Next reports its error.
    const write = store(key, pendingEntry).catch(() => {});
    writes.set(key, write);
    await write;
    if (writes.get(key) === write) writes.delete(key);
  },

  // `updateTag` and `revalidatePath` pass no durations, which means at once.
  async updateTags(tags, { expire = Infinity } = { expire: 0 }) {
    const at = now();
    for (const tag of structuredClone(tags)) {
      // A deadline that is still to come is never put off.
      const earlier = records.peek(tag)?.deadline ?? 0;
      const deadline = Math.min(at + expire * 1000, earlier > at ? earlier : Infinity);
      records.set(tag, { expiredUpTo: expiredUpTo([tag]), staleUpTo: at, deadline });
    }
  },

  getExpiration: async (tags) => expiredUpTo(tags),

  // No other process has revalidations to tell of.
  async refreshTags() {},
};
