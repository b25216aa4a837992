// Compares each policy's hit ratios with its column of reference.csv.
import { AdaptiveCache, type BuiltInPolicy } from 'warmlist';
import { simulate } from 'warmlist/simulator';
import { listFiles, makeKeys } from '../../bench/real-keys.js';
import { meanOf, type Row, type TraceFolder } from './traces.js';

/** The points by which each policy may differ from its column in any one cell. */
const TOLERANCES = {
  lru: 0.01,
  lfu: 0.01,
  fifo: 0.01,
  sieve: 0.01,
  optimal: 0.01,
  arc: 1,
  s3fifo: 1,
  lirs: 2,
};
/** The same for the mean. */
const MEAN_TOLERANCE = 1;
/** The points by which adaptive may fall short of these columns in any one cell. */
const SHORTFALLS = { caffeine: 1.5, lru: 0.5 };
const LEAST_ADAPTIVE_MEAN = 59.6;

type Cell = [policy: string, row: Row, percent: number];

async function cellsOf(folder: TraceFolder, name: string): Promise<Cell[]> {
  const rows = folder.rowsOf(name);
  const { results } = await simulate(await folder.read(name), {
    policies: [...Object.keys(TOLERANCES), 'adaptive', 'lfu-aging', 'gdsf'] as (BuiltInPolicy | 'optimal')[],
    sizes: rows.map((row) => row.size),
  });
  return results.map(({ policy, size, hitRatio }) => [
    policy,
    rows.find((row) => Number(row.size) === size)!,
    hitRatio * 100,
  ]);
}

function hitPercentOf(ids: number[], keys: unknown[], max: number): number {
  const cache = new AdaptiveCache({ max });
  for (const id of ids) if (cache.get(keys[id]) === undefined) cache.set(keys[id], id);
  return cache.stats().hitRatio * 100;
}

/** The simulator's keys are integers, and adaptive knows a string that has left in other ways. */
async function cellsWithStrings(folder: TraceFolder, name: string, files: string[]): Promise<Cell[]> {
  const { keys: ids, sizes } = await folder.requestsOf(name);
  const kinds = {
    'user:N': sizes.map((_, id) => `user:${id}`),
    UUIDs: makeKeys('UUIDs', sizes.length, files),
    paths: makeKeys('paths', sizes.length, files),
  };
  return Object.entries(kinds).flatMap(([kind, keys]) =>
    folder
      .rowsOf(name)
      .map((row): Cell => [`adaptive, ${kind}`, row, hitPercentOf(ids, keys, Number(row.size))]),
  );
}

function faultsOf(policy: string, row: Row, percent: number): string[] {
  const cell = `${policy} on ${row.trace} at ${row.size} is ${percent.toFixed(2)}`;
  if (policy in TOLERANCES) {
    const isClose = Math.abs(percent - Number(row[policy])) <= TOLERANCES[policy as keyof typeof TOLERANCES];
    return isClose ? [] : [`${cell}, and should be ${row[policy]}`];
  }
  if (!policy.startsWith('adaptive')) return [];
  return Object.entries(SHORTFALLS)
    .filter(([column, points]) => percent < Number(row[column]) - points)
    .map(([column]) => `${cell}, too far under ${column}'s ${row[column]}`);
}

/** Prints each policy's mean, and returns what is wrong. */
export async function checkColumns(folder: TraceFolder): Promise<string[]> {
  const cells: Cell[] = [];
  const files = listFiles();
  for (const name of folder.names)
    cells.push(...(await cellsOf(folder, name)), ...(await cellsWithStrings(folder, name, files)));
  const faults = cells.flatMap((cell) => faultsOf(...cell));
  for (const policy of new Set(cells.map(([name]) => name))) {
    const own = cells.filter(([name]) => name === policy);
    const mean = meanOf(own.map(([, , percent]) => percent));
    const gapsTo = (column: string): number[] => own.map(([, row, percent]) => percent - Number(row[column]));
    const isAdaptive = policy.startsWith('adaptive');
    const columns = isAdaptive ? Object.keys(SHORTFALLS) : policy in TOLERANCES ? [policy] : [];
    const gaps = columns.map(
      (column) => `; worst cell ${Math.min(...gapsTo(column)).toFixed(2)} against ${column}`,
    );
    console.log(`${policy.padEnd(22)} ${mean.toFixed(2)} over ${own.length} cells${gaps.join('')}`);
    if (isAdaptive && mean < LEAST_ADAPTIVE_MEAN)
      faults.push(`${policy} averages under ${LEAST_ADAPTIVE_MEAN}`);
    if (policy in TOLERANCES && Math.abs(meanOf(gapsTo(policy))) > MEAN_TOLERANCE)
      faults.push(`${policy} averages too far from its column`);
  }
  return faults;
}
