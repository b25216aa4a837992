import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadCache, saveCache } from 'warmlist/disk';

/** Gives each test an empty folder. */
export function useFolder() {
  const place = {
    folder: '',
    file: '',
    /** Saves one subject and loads another. */
    async restart(from, to) {
      return { ...(await saveCache(from, place.file)), ...(await loadCache(to, place.file)) };
    },
  };
  beforeEach(
    () => void (place.file = join((place.folder = mkdtempSync(join(tmpdir(), 'warmlist-'))), 'a.cache')),
  );
  afterEach(() => rmSync(place.folder, { recursive: true }));
  return place;
}

/** Calls `act` in each turn of the event loop until `work` has ended, or `act` returns false. */
export async function during<T>(work: Promise<T>, act: () => unknown) {
  let isOver = false;
  const ended = work.finally(() => (isOver = true));
  ended.catch(() => undefined);
  while (!isOver && act() !== false) await new Promise(setImmediate);
  return ended;
}

export function filled(cache, count, optionsOf?: (key: number) => object) {
  for (let key = 0; key < count; key++) cache.set(key, `old ${key}`, optionsOf?.(key));
  return cache;
}

export function blocksOf(bytes: Buffer) {
  const blocks: { kind: number; payload: Buffer; end: number }[] = [];
  for (let at = 32; at < bytes.length; at = blocks.at(-1)!.end) {
    const end = at + 8 + bytes.readUInt32LE(at + 4);
    blocks.push({ kind: bytes.readUInt32LE(at), payload: bytes.subarray(at + 8, end), end: end + 32 });
  }
  return blocks;
}

/** Changes a file's payloads, and gives it the right digests again. */
export function rewrite(file: string, change: (payload: Buffer, kind: number, at: number) => Buffer) {
  const bytes = readFileSync(file);
  const parts: Buffer[] = [bytes.subarray(0, 32)];
  for (const [at, block] of blocksOf(bytes).entries()) {
    const payload = change(block.payload, block.kind, at);
    const head = Buffer.from(Uint32Array.of(block.kind, payload.length).buffer);
    parts.push(
      head,
      payload,
      createHash('sha256').update(parts.at(-1)!).update(head).update(payload).digest(),
    );
  }
  writeFileSync(file, Buffer.concat(parts));
}
