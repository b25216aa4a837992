import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execFileSync } from 'node:child_process';
import { gunzipSync } from 'node:zlib';

/** Each workload's cache size. */
export const WORKLOADS = { 'hits 1k': 1000, 'hits 100k': 100_000, 'orm-busy': 2500, oltp: 1000, p3: 100_000 };
export type Workload = keyof typeof WORKLOADS;

const REQUESTS = 1_000_000;

function zipf(keys: number, skew: number): Uint32Array {
  const cdf = new Float64Array(keys);
  let sum = 0;
  for (let i = 0; i < keys; i++) cdf[i] = sum += (i + 1) ** -skew;
  return Uint32Array.from({ length: REQUESTS }, () => {
    const u = Math.random() * sum;
    let lo = 0,
      hi = keys - 1;
    while (lo < hi) {
      const m = (lo + hi) >> 1;
      if (cdf[m] < u) lo = m + 1;
      else hi = m;
    }
    return (lo * 7919) % keys;
  });
}
export async function prepareWorkloads(folder: string, traces: string | undefined): Promise<void> {
  for (const [name, size] of Object.entries(WORKLOADS)) {
    let ids: Uint32Array;
    if (name.startsWith('hits') || !traces) ids = zipf(size, 0.9);
    else {
      const f = join(
        traces,
        readdirSync(traces).find((n) => n.startsWith(name))!,
      );
      const raw: number[] = [];
      if (f.endsWith('xz')) {
        const b = execFileSync('xz', ['-dc', f], { maxBuffer: 1e9 });
        for (let i = 0; i < REQUESTS; i++) raw.push(b.readInt32BE(i * 4));
      } else
        for (const l of gunzipSync(readFileSync(f)).toString().split('\n')) {
          const [a, n] = l.split(' ').map(Number);
          for (let i = 0; i < n; i++) raw.push(a + i);
        }
      const m = new Map<number, number>();
      ids = Uint32Array.from(raw.slice(0, REQUESTS), (k) => m.get(k) ?? (m.set(k, m.size), m.size - 1));
    }
    writeFileSync(join(folder, name), ids);
  }
}

export function loadWorkload(folder: string, name: Workload): Uint32Array {
  return new Uint32Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
}
