// Plays several traces as the members of one budget, and compares that with other ways to share the same bytes.
import { createCache, MemoryBudget, type BuiltInPolicy, type Cache, type CreateCacheConfig } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';

/** The search for the best fixed split hands the bytes out in this many parts. */
const PARTS = 40;

export interface Member {
  keys: number[];
  policy: BuiltInPolicy;
  bytes: number;
  cost?: number | undefined;
  /** The half of the time in which it makes nine in ten of its requests. Without one, they are spread evenly. */
  busyHalf?: 0 | 1 | undefined;
}

/** Each is the percent of all cost that hits saved. */
export interface Scores {
  budget: number;
  best: number;
  equal: number;
  /** Only where the members have one policy. */
  shared: number | undefined;
}

type Numbers = Cache<number, number>;

/** Each value is the number of its member. */
function cacheFor(members: Member[], { policy }: Member, limit: CreateCacheConfig<number, number>): Numbers {
  const hasCosts =
    (policy === 'adaptive' || policy === 'gdsf') && members.some(({ cost }) => cost !== undefined);
  const cost = hasCosts ? (at: number): number => members[at].cost ?? 1 : undefined;
  return createCache({ ...limit, policy, cost, sizeCalculation: (at) => members[at].bytes });
}

/** Whose turn each request is. */
function turnsOf(members: Member[]): number[] {
  const random = seededRandom(1);
  const requests = members.flatMap(({ keys, busyHalf }, member) =>
    keys.map((_, at) => {
      const done = (at + random()) / keys.length;
      const byHalfTime = busyHalf === undefined ? 0.5 : [0.9, 0.1][busyHalf];
      const halves = done < byHalfTime ? done / byHalfTime : 1 + (done - byHalfTime) / (1 - byHalfTime);
      return { member, halves };
    }),
  );
  return requests.sort((first, second) => first.halves - second.halves).map(({ member }) => member);
}

function savedBy(members: Member[], caches: Numbers[], turns: number[]): number {
  const done = members.map(() => 0);
  let saved = 0;
  for (const at of turns) {
    const key = members[at].keys[done[at]++] * members.length + at;
    if (caches[at].get(key) === undefined) caches[at].set(key, at);
    else saved += members[at].cost ?? 1;
  }
  return saved;
}

function savedAlone(members: Member[], at: number, maxSize: number): number {
  if (maxSize === 0) return 0;
  const cache = cacheFor(members, members[at], { maxSize });
  return savedBy(
    members,
    members.map(() => cache),
    members[at].keys.map(() => at),
  );
}

function savedByBestSplit(members: Member[], maxSize: number): number {
  let best = new Array<number>(PARTS + 1).fill(0);
  for (const at of members.keys()) {
    const own = best.map((_, parts) => savedAlone(members, at, (maxSize * parts) / PARTS));
    const others = best;
    best = own.map((_, parts) =>
      Math.max(...own.slice(0, parts + 1).map((saved, taken) => saved + others[parts - taken])),
    );
  }
  return best[PARTS];
}

export function scoresOf(members: Member[], maxSize: number): Scores {
  const turns = turnsOf(members);
  const total = members.reduce((sum, { keys, cost = 1 }) => sum + keys.length * cost, 0);
  const percent = (saved: number): number => (saved / total) * 100;
  const together = (cacheOf: (member: Member) => Numbers): number =>
    percent(savedBy(members, members.map(cacheOf), turns));
  const budget = new MemoryBudget({ maxSize });
  const shared = cacheFor(members, members[0], { maxSize });
  return {
    budget: together((member) => cacheFor(members, member, { budget })),
    best: percent(savedByBestSplit(members, maxSize)),
    equal: together((member) => cacheFor(members, member, { maxSize: maxSize / members.length })),
    shared: members.every(({ policy }) => policy === members[0].policy) ? together(() => shared) : undefined,
  };
}

/** How many points a member that is alone in a budget hits over the same cache with a `maxSize` of its own. */
export function leadWhenAlone(member: Member, maxSize: number): number {
  const cache = cacheFor([member], member, { budget: new MemoryBudget({ maxSize }) });
  const lead = savedBy([member], [cache], turnsOf([member])) - savedAlone([member], 0, maxSize);
  return (lead / member.keys.length) * 100;
}
