import { randomBytes } from 'node:crypto';
import { open, readdir, readlink, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { ifMissing } from './paths.js';

const OWNER_ONLY = 0o600;
const DRAFT_SUFFIX = /^\.[0-9a-f]{16}\.tmp$/;
/** A save writes to its draft all the time, so one that has lain for this long was left by a process that died. */
const ABANDONED_AFTER_MS = 10 * 60_000;

/**
 * Has `write` fill a draft beside the file, which then takes the file's place in one step. Whenever the process or the
 * machine stops, the path has either the old file or the whole new one.
 */
export async function replaceFile<T>(file: string, write: (draft: FileHandle) => Promise<T>): Promise<T> {
  const target = await targetOf(file);
  if ((await stat(target).catch(ifMissing(undefined)))?.isFile() === false)
    throw new Error('it is not a file');
  const path = `${target}.${randomBytes(8).toString('hex')}.tmp`;
  const draft = await open(path, 'wx', OWNER_ONLY);
  try {
    await removeAbandoned(target, (await draft.stat()).mtimeMs).catch(ignore);
    const result = await write(draft);
    await draft.sync();
    await draft.close();
    await rename(path, target);
    await syncFolder(dirname(target)).catch(ignore);
    return result;
  } catch (error) {
    await draft.close().catch(ignore);
    await rm(path, { force: true }).catch(ignore);
    throw error;
  }
}

/** Where links lead, even if there is no file yet. */
async function targetOf(path: string): Promise<string> {
  const real = await realpath(path).catch(ifMissing(undefined));
  if (real !== undefined) return real;
  const next = await readlink(path).catch(ignore);
  return next === undefined ? path : targetOf(resolve(await realpath(dirname(path)), next));
}

/** @param now - The time on the file system's clock. */
async function removeAbandoned(target: string, now: number): Promise<void> {
  const [folder, name] = [dirname(target), basename(target)];
  for (const other of await readdir(folder)) {
    if (!other.startsWith(name) || !DRAFT_SUFFIX.test(other.slice(name.length))) continue;
    const path = join(folder, other);
    if (now - (await stat(path)).mtimeMs > ABANDONED_AFTER_MS) await rm(path);
  }
}

/** Makes the rename last through a loss of power. Not every system can, and the old file would then be back. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}

function ignore(): undefined {}
