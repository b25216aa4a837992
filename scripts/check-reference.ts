// Replays the public traces, and compares the hit ratios with those in the folder's reference.csv.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { AdaptiveCache } from 'warmlist';
import { readTrace, simulate, type SimulatedPolicy } from 'warmlist/simulator';

/** The points by which each policy may differ from its column. */
const TOLERANCES = { lru: 0.01, lfu: 0.01, fifo: 0.01, sieve: 0.01, optimal: 0.01, arc: 1, s3fifo: 1 };
/** The points by which adaptive may fall short of these columns in any one cell. */
const SHORTFALLS = { caffeine: 1.5, lru: 2.5 };
const LEAST_ADAPTIVE_MEAN = 59.3;
const WITH_STRINGS = 'adaptive, string keys';

type Row = Record<string, string>;

async function hitRatios(
  folder: string,
  name: string,
  rows: Row[],
): Promise<[policy: string, row: Row, percent: number][]> {
  const file = readdirSync(folder).find((each) => new RegExp(`^${name}(\\.trace)?\\.[gx]z$`).test(each));
  if (file === undefined) throw new Error(`${folder} has no trace called ${name}`);
  const trace = await readTrace(join(folder, file), { format: file.endsWith('.xz') ? 'int32be' : undefined });
  const { results } = await simulate(trace, {
    policies: [...Object.keys(TOLERANCES), 'adaptive', 'lfu-aging'] as SimulatedPolicy[],
    sizes: rows.map((row) => row.size),
    contenders: { [WITH_STRINGS]: (max) => new AdaptiveCache({ max }) },
  });
  return results.map(({ policy, size, hitRatio }) => [
    policy,
    rows.find((row) => Number(row.size) === size)!,
    hitRatio * 100,
  ]);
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

async function main(folder: string): Promise<void> {
  const rows: Row[] = parse(readFileSync(join(folder, 'reference.csv')), { columns: true });
  const cells = [];
  for (const name of new Set(rows.map((row) => row.trace))) {
    cells.push(
      ...(await hitRatios(
        folder,
        name,
        rows.filter((row) => row.trace === name),
      )),
    );
  }
  const faults = cells.flatMap((cell) => faultsOf(...cell));
  for (const policy of new Set(cells.map(([name]) => name))) {
    const own = cells.filter(([name]) => name === policy);
    const mean = own.reduce((sum, [, , percent]) => sum + percent, 0) / own.length;
    const worstGap = (column: string): string =>
      `${Math.min(...own.map(([, row, percent]) => percent - Number(row[column]))).toFixed(2)} against ${column}`;
    const isAdaptive = policy.startsWith('adaptive');
    const gaps = isAdaptive ? `; worst cells: ${Object.keys(SHORTFALLS).map(worstGap).join(', ')}` : '';
    console.log(`${policy.padEnd(22)} ${mean.toFixed(2)} over ${own.length} cells${gaps}`);
    if (isAdaptive && mean < LEAST_ADAPTIVE_MEAN)
      faults.push(`${policy} averages under ${LEAST_ADAPTIVE_MEAN}`);
  }
  if (faults.length > 0) throw new Error(faults.join('\n'));
}

main(process.argv[2] ?? '.').catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
