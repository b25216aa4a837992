// Replays traces whose keys have costs or sizes, and compares the results with those of a plain GDSF.
import { createCache, type CreateCacheConfig } from 'warmlist';
import { meanOf, type TraceFolder } from './traces.js';

const WEIGHTED_TRACES = ['web07', 'web12', 'oltp', 'multi3'];
/** A key's weight goes by its order of first appearance. */
const WEIGHTS = [1, 10, 100];
const MEAN_WEIGHT = meanOf(WEIGHTS);
const CDN_SHARES = [0.01, 0.05, 0.2];

/** How many points each policy with `cost` may be under the plain GDSF. `gdsf` may not be further over it either. */
const SHORTFALLS = { adaptive: 1.5, gdsf: 0.5 };

type Options = CreateCacheConfig<number, number>;

interface Cell {
  keys: number[];
  limits: Options;
  costOf(key: number): number;
}

const weightOf = (key: number): number => WEIGHTS[key % WEIGHTS.length];

/** The percent of all cost that hits saved. Each key is its own value. */
function savedBy({ keys, limits, costOf }: Cell, policy: Options['policy'], hasCost: boolean): number {
  const cache = createCache({ ...limits, policy, cost: hasCost ? costOf : undefined });
  let [saved, total] = [0, 0];
  for (const key of keys) {
    total += costOf(key);
    if (cache.get(key) === undefined) cache.set(key, key);
    else saved += costOf(key);
  }
  return (saved / total) * 100;
}

async function setsOf(folder: TraceFolder): Promise<[name: string, plainGdsf: number, cells: Cell[]][]> {
  const asCost: Cell[] = [];
  const asSize: Cell[] = [];
  for (const name of WEIGHTED_TRACES) {
    const { keys } = await folder.requestsOf(name);
    for (const max of folder.rowsOf(name).map((row) => Number(row.size))) {
      asCost.push({ keys, limits: { max }, costOf: weightOf });
      asSize.push({
        keys,
        limits: { maxSize: max * MEAN_WEIGHT, sizeCalculation: weightOf },
        costOf: () => 1,
      });
    }
  }
  const { keys, sizes } = await folder.readCdn();
  const bytes = sizes.reduce((sum, size) => sum + size);
  const inBytes = CDN_SHARES.map((share) => ({
    keys,
    limits: { maxSize: Math.round(bytes * share), sizeCalculation: (key: number) => sizes[key] },
    costOf: () => 1,
  }));
  return [
    ['weight as cost', 64.3, asCost],
    ['weight as size', 65.2, asSize],
    ['cdn in bytes', 38.7, inBytes],
  ];
}

/** Prints each set's means, and returns what is wrong. */
export async function checkCosts(folder: TraceFolder): Promise<string[]> {
  const faults: string[] = [];
  for (const [name, plainGdsf, cells] of await setsOf(folder)) {
    const mean = (policy: Options['policy'], hasCost: boolean): number =>
      meanOf(cells.map((cell) => savedBy(cell, policy, hasCost)));
    const [adaptive, gdsf] = [mean('adaptive', true), mean('gdsf', true)];
    const figures = {
      lru: mean('lru', false),
      adaptive: mean('adaptive', false),
      'with cost': adaptive,
      gdsf,
    };
    const shown = Object.entries(figures).map(([policy, figure]) => `${policy} ${figure.toFixed(2)}`);
    console.log(`${name.padEnd(22)} ${shown.join(', ')}`);
    if (adaptive < plainGdsf - SHORTFALLS.adaptive)
      faults.push(`${name}: adaptive is too far under ${plainGdsf}`);
    if (Math.abs(gdsf - plainGdsf) > SHORTFALLS.gdsf) faults.push(`${name}: gdsf should be ${plainGdsf}`);
  }
  return faults;
}
