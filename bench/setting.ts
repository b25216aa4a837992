import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { preparePaths } from './real-keys.js';
import { prepareWorkloads } from './workloads.js';

export function describeMachine(): string {
  return `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model.trim()}`;
}

/** Calls `run` with a folder that has the workloads and the paths, and removes the folder afterwards. */
export async function withWorkloads<T>(
  traces: string | undefined,
  run: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'warmlist-bench-'));
  try {
    await prepareWorkloads(folder, traces);
    preparePaths(folder);
    return await run(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
