// Checks a budget on chosen mixes of the traces, and surveys it on random ones.
import type { BuiltInPolicy } from 'warmlist';
import { POLICIES } from '../../src/cache/policy/policies.js';
import { seededRandom } from '../../src/cache/keys/random.js';
import { leadWhenAlone, scoresOf, type Member, type Scores } from './mixes.js';
import { meanOf, type TraceFolder } from './traces.js';

const POLICY_NAMES = Object.keys(POLICIES) as BuiltInPolicy[];
/** Each member makes this many requests. A shorter trace is repeated. */
const REQUESTS = 90_000;
/** How many points a budget may be under the best fixed split, and a lone member from a cache of its own. */
const SHORTFALL = 1;
const LONE_DIFFERENCE = 0.5;
/** The mixes that are known to fall further short. Their policies' curves are far from those that a budget assumes. */
const KNOWN_SHORTFALLS: Record<string, number | undefined> = { 'unlike costs': 2.5 };

type Entry = [trace: string, bytes: number, more?: Partial<Member>];

/** Each is played under `lru` and under `adaptive`. */
const MIXES: [name: string, maxSize: number, ...Entry[]][] = [
  ['unlike sizes', 2e6, ['web07', 1000], ['web12', 200], ['orm-busy', 400], ['oltp', 100]],
  ['a loop and a scan', 1e6, ['loop', 500], ['web07', 100], ['p3', 100], ['sprite', 300]],
  ['very unlike sizes', 4e6, ['orm-night', 5000], ['orm-busy', 100], ['oltp', 500], ['p3', 50]],
  [
    'traffic that moves',
    2e6,
    ['web12', 1000, { busyHalf: 0 }],
    ['oltp', 300, { busyHalf: 1 }],
    ['web07', 100],
  ],
  [
    'unlike policies',
    3e6,
    ['web07', 300],
    ['sprite', 1000, { policy: 's3fifo' }],
    ['oltp', 200, { policy: 'arc' }],
    ['loop', 800, { policy: 'lirs' }],
  ],
  [
    'unlike costs',
    2e6,
    ['web12', 500],
    ['oltp', 500, { policy: 'adaptive', cost: 10 }],
    ['orm-busy', 200, { policy: 'gdsf', cost: 3 }],
  ],
];

async function readKeys(folder: TraceFolder): Promise<Map<string, number[]>> {
  const byName = new Map<string, number[]>();
  for (const name of folder.names) {
    const { keys } = await folder.requestsOf(name);
    byName.set(
      name,
      Array.from({ length: REQUESTS }, (_, at) => keys[at % keys.length]),
    );
  }
  return byName;
}

function show(name: string, scores: Scores): void {
  const shown = Object.entries(scores).map(([way, score]) => `${way} ${score?.toFixed(2) ?? '-'}`);
  console.log(`${name.padEnd(30)} ${shown.join(', ')}`);
}

/** Prints each mix's scores, and returns what is wrong. */
export async function checkBudget(folder: TraceFolder): Promise<string[]> {
  const keysOf = await readKeys(folder);
  const faults: string[] = [];
  for (const [mix, maxSize, ...entries] of MIXES) {
    for (const policy of ['lru', 'adaptive'] as const) {
      const name = `${mix}, ${policy}`;
      const members = entries.map(([trace, bytes, more]) => ({
        keys: keysOf.get(trace)!,
        policy,
        bytes,
        ...more,
      }));
      const scores = scoresOf(members, maxSize);
      show(name, scores);
      if (
        scores.budget <
        Math.max(scores.best - (KNOWN_SHORTFALLS[mix] ?? SHORTFALL), scores.equal, scores.shared ?? 0)
      )
        faults.push(`${name}: the budget hits too little`);
    }
  }
  const leads = POLICY_NAMES.flatMap((policy) =>
    [...keysOf.values()].map((keys) => Math.abs(leadWhenAlone({ keys, policy, bytes: 100 }, 80_000))),
  );
  console.log(`A lone member differs by at most ${Math.max(...leads).toFixed(2)} points.`);
  if (Math.max(...leads) > LONE_DIFFERENCE)
    faults.push('A lone member differs too much from a cache of its own');
  return faults;
}

/** Prints how a budget does on mixes of two to five random members, with 3% to 40% of the bytes that they could fill. */
export async function surveyBudget(folder: TraceFolder, count: number): Promise<void> {
  const keysOf = await readKeys(folder);
  const random = seededRandom(count);
  const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random() * choices.length)];
  const all = Array.from({ length: count }, (): Scores => {
    const common = pick(['lru', 'adaptive', undefined] as const);
    const [moves, hasCosts] = [random() < 1 / 3, random() < 1 / 3];
    const names = Array.from({ length: pick([2, 3, 4, 5]) }, () => pick(folder.names));
    const members = names.map((name, at): Member => {
      const policy = common ?? pick(POLICY_NAMES);
      const cost = hasCosts && (policy === 'adaptive' || policy === 'gdsf') ? pick([1, 3, 10]) : undefined;
      const busyHalf = moves && at < 2 ? (at as 0 | 1) : undefined;
      return { keys: keysOf.get(name)!, policy, bytes: pick([100, 200, 500, 1000, 2000]), cost, busyHalf };
    });
    const filled = members.reduce((sum, { keys, bytes }) => sum + new Set(keys).size * bytes, 0);
    const scores = scoresOf(members, filled * pick([0.03, 0.06, 0.12, 0.25, 0.4]));
    show(names.join(' '), scores);
    return scores;
  });
  for (const way of ['best', 'equal', 'shared'] as const) {
    const leads = all.flatMap((scores) => (scores[way] === undefined ? [] : scores.budget - scores[way]));
    const under = (points: number): number => leads.filter((lead) => lead < -points).length;
    console.log(
      `Over ${way}, in ${leads.length} mixes: mean ${meanOf(leads).toFixed(2)}, worst ${Math.min(...leads).toFixed(2)}; ` +
        `${under(0.1)} are over 0.1 under it, and ${under(1)} over 1`,
    );
  }
}
