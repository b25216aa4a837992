import { tagsManifest } from 'next/dist/server/lib/incremental-cache/tags-manifest.external';
import { setImmediate } from 'node:timers/promises';
import { namedCaches } from 'warmlist';

function figuresOf(name) {
  const { cache } = namedCaches().find((named) => named.name === name);
  return { ...cache.stats(), size: cache.size, bytes: cache.calculatedSize };
}

export async function POST() {
  // Buffers are freed a turn after the collection that finds them.
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await setImmediate();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return Response.json({
    entries: figuresOf('next-entries'),
    records: figuresOf('next-tags'),
    tagsInNext: tagsManifest.size,
    used: heapUsed + arrayBuffers,
  });
}
