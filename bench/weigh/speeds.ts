import { BASELINE } from '../builds.js';
import { Cell } from '../cell.js';
import { CELLS } from '../real-grid.js';
import { figuresOf, type Samples } from '../report.js';
import { advantages, geometricMean } from '../statistics.js';
import type { Setting } from '../suite.js';

const ROUNDS = 3;

interface Race {
  suite: string;
  cases: string[];
  peer: string;
  /** Our contenders, by the titles of their rows. */
  rows: Record<string, string>;
}

const RACES: Race[] = [
  {
    suite: 'plain',
    cases: CELLS,
    peer: 'lru-cache',
    rows: { AdaptiveCache: 'AdaptiveCache', LRUCache: 'LRUCache' },
  },
  {
    suite: 'ttl',
    cases: CELLS,
    peer: 'lru-cache',
    rows: { 'AdaptiveCache with ttl': 'AdaptiveCache', 'LRUCache with ttl': 'LRUCache' },
  },
  { suite: 'loading', cases: ['hit'], peer: 'lru-cache', rows: { 'A fetch hit': 'LRUCache' } },
  {
    suite: 'memoize',
    cases: ['hit, one number', 'hit, one string'],
    peer: 'lru-cache memo',
    rows: { 'A memoized hit': 'warmlist' },
  },
];

/** The contenders take turns within a second or two, so a change in the machine's speed meets them all. */
async function takeTurns(
  suite: string,
  name: string,
  contenders: string[],
  setting: Setting,
): Promise<Samples[string]> {
  const cells = contenders.map((contender) => new Cell([suite, name, contender, setting]));
  const rounds = contenders.map((): number[] => []);
  try {
    // Starting up is not timed, so all do it at once.
    await Promise.all(cells.map((cell) => cell.measure()));
    for (let round = 0; round < ROUNDS; round++)
      for (const [at, cell] of cells.entries()) rounds[at].push((await cell.measure())!);
  } finally {
    await Promise.all(cells.map((cell) => cell.close()));
  }
  return Object.fromEntries(contenders.map((contender, at) => [contender, rounds[at]]));
}

function speedOf(samples: Samples, ours: string, peer: string): string {
  const [lowest, median] = [false, true].map((takesMedian) =>
    geometricMean(advantages(figuresOf({ samples, takesMedian }), ours, [peer])).toFixed(2),
  );
  return `${lowest}x (${median}x)`;
}

/** Rows of a title and the speeds of this build, of the baseline if there is one, and of lru-cache. */
export async function speedRows(setting: Setting): Promise<string[][]> {
  const builds = setting.baseline === undefined ? [''] : ['', BASELINE];
  const table: string[][] = [];
  for (const { suite, cases, peer, rows } of RACES) {
    const contenders = [peer, ...Object.values(rows).flatMap((ours) => builds.map((build) => ours + build))];
    const samples: Samples = {};
    for (const name of cases) samples[name] = await takeTurns(suite, name, contenders, setting);
    for (const [title, ours] of Object.entries(rows))
      table.push([title, ...builds.map((build) => speedOf(samples, ours + build, peer)), '1.00x']);
  }
  return table;
}
