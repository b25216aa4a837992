// A cache that survives a restart. Run `npx tsx examples/warm-restart.ts cache.json` twice.
import { open, readFile, rename, rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { LFUCache } from 'warmlist';

const cache = new LFUCache<string, number>({ max: 10_000, ttl: 3_600_000 });

async function restore(file: string): Promise<void> {
  try {
    cache.restore(JSON.parse(await readFile(file, 'utf8')));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT') console.error(`Starting cold, since ${file} cannot be used: ${message}`);
  }
}

/** A crash at any point leaves either the old file or the new one, and never half of one. */
async function save(file: string): Promise<void> {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    const handle = await open(draft, 'w');
    try {
      await handle.writeFile(JSON.stringify(cache.snapshot()));
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}

async function main(file: string): Promise<void> {
  await restore(file);
  for (const word of ['warm', 'list', 'cache']) await cache.fetch(word, () => delay(20, word.length));
  console.log(`${cache.stats().hits} hits, ${cache.stats().loads} loads`);
  await save(file);
}

void main(process.argv[2] ?? 'cache.json');
