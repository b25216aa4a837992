import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Trace } from 'warmlist/simulator';

/** Each workload's cache size. */
export const WORKLOADS = { 'hits 1k': 1000, 'hits 100k': 100_000, 'orm-busy': 2500, oltp: 1000, p3: 100_000 };
export type Workload = keyof typeof WORKLOADS;

export const REQUESTS = 500_000;

/** Zipf workloads. Those named after a trace stand in for it, with about its number of keys and hit ratio. */
const GENERATED: Record<Workload, { keys: number; skew: number }> = {
  'hits 1k': { keys: 1000, skew: 0.9 },
  'hits 100k': { keys: 100_000, skew: 0.9 },
  'orm-busy': { keys: 76_000, skew: 1.15 },
  oltp: { keys: 187_000, skew: 0.9 },
  p3: { keys: 760_000, skew: 0.7 },
};

async function traceFor(name: Workload, traces: string | undefined): Promise<Trace> {
  const { generateTrace, readTrace } = await import('warmlist/simulator');
  if (traces === undefined || name.startsWith('hits')) {
    return generateTrace('zipf', { ...GENERATED[name], requests: REQUESTS });
  }
  const file = readdirSync(traces).find((each) => each.startsWith(`${name}.`));
  if (file === undefined) throw new Error(`${traces} has no trace called ${name}`);
  return readTrace(join(traces, file), { format: name === 'orm-busy' ? 'int32be' : 'arc' });
}

/** Writes the ids of each workload's first requests to `folder`, for the workers. */
export async function prepareWorkloads(folder: string, traces: string | undefined): Promise<void> {
  for (const name of Object.keys(WORKLOADS) as Workload[]) {
    const blocks = (await traceFor(name, traces)).blocks.map(({ ids }) => Buffer.copyBytesFrom(ids));
    writeFileSync(join(folder, name), Buffer.concat(blocks).subarray(0, REQUESTS * 4));
  }
}

export function loadWorkload(folder: string, name: Workload): Uint32Array {
  return new Uint32Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
}
