import fc from 'fast-check';
import * as library from 'warmlist';
import { generateTrace, simulate, traceOf } from 'warmlist/simulator';
import { ceilingsOf, SIMULATED_POLICIES } from '../../src/simulator/replay/simulate';
import { adviceFor, codeFor } from '../../src/simulator/report/advice';
import { stylesOf } from '../../src/simulator/report/series';
import { toTable } from '../../src/simulator/report/text';
import { SEEDED } from '../support/caches';
import { combined, linesOf, request } from './log-samples';
import { read } from './support';

const SIZES = [1, 10, 100, 1000];
const curve = fc.array(fc.oneof(fc.nat(900), fc.constantFrom(0, 500, 502, 899)), {
  minLength: 4,
  maxLength: 4,
});
const simulations = fc.record({ lru: curve, arc: curve, sieve: curve }).map((curves) => ({
  requests: 100_000,
  distinctKeys: 10_000,
  results: Object.entries(curves).flatMap(([policy, row]) =>
    row
      .toSorted((first, second) => first - second)
      .map((hits, at) => ({ policy, size: SIZES[at], hits: hits * 100, hitRatio: hits / 1000 })),
  ),
}));
const numberIn = (text: string) => Number(text.replaceAll(',', ''));

/** Runs the advised code. */
const build = (code: string) =>
  new Function(...Object.keys(library), `return ${code}`)(...Object.values(library));

async function reportOf(trace, options) {
  return toTable('in', await simulate(trace, options), { trace, ceilings: await ceilingsOf(trace, options) });
}

test('no policy is clearly better than the advised one at the advised size', () => {
  const property = fc.property(simulations, (simulation) => {
    const [, policy, size] = /^Use (\w+): at ([\d,]+) entr/.exec(adviceFor(simulation)[0]);
    const rivals = simulation.results.filter((result) => result.size === numberIn(size));
    const advised = rivals.find((result) => result.policy === policy);
    if (advised === undefined) expect(numberIn(size)).toBe(simulation.distinctKeys);
    for (const { hitRatio } of rivals) expect(hitRatio - advised.hitRatio).toBeLessThan(0.0051);
    expect(build(codeFor(simulation)).max).toBe(numberIn(size));
  });
  fc.assert(property, { ...SEEDED, numRuns: 300 });
});

describe('a lead too small to matter', () => {
  /** The curves are in points above one that rises to the last of seven sizes, which is then the advised one. */
  function adviceOn(curves: Record<string, number[]>) {
    const results = Object.entries(curves).flatMap(([policy, points]) =>
      points.map((point, at) => {
        const hitRatio = (10 * (at + 1) + point) / 100;
        return { policy, size: 100 * 2 ** at, hits: Math.round(hitRatio * 1e6), hitRatio };
      }),
    );
    return adviceFor({ requests: 1e6, distinctKeys: 10_000, results });
  }
  const level = (points: number) => Array(7).fill(points);

  test.each([0.01, 0.3, 5])('gives way to a lead of %d points at all other sizes', (lead) => {
    const [arc, lirs] = [level(2).with(6, 2.08), level(2 + lead).with(6, 2)];
    for (const curves of [
      { arc, lirs },
      { lirs, arc },
    ]) {
      expect(adviceOn({ lru: level(0), ...curves }).slice(0, 2)).toEqual([
        'Use lirs: at 6,400 entries it hits 72.00%, where lru hits 70.00%.',
        'arc leads there by under half a point, but lirs does better over all sizes.',
      ]);
    }
  });

  test('at most sizes gives way to a large lead at a few', () => {
    expect(adviceOn({ arc: level(0.1), lirs: [4, 4, 0, 0, 0, 0, 0] })[0]).toMatch(/^Use lirs/);
  });

  test('gives way to lru, however lru does at other sizes', () => {
    expect(adviceOn({ lirs: level(5).with(6, 0.4), lru: level(0) })[0]).toMatch(/^Use lru/);
  });

  test('is under half a point', () => {
    expect(adviceOn({ lirs: level(5).with(6, 0), arc: level(0.6) })[0]).toMatch(/^Use arc/);
  });
});

test('memory never stops paying below a cliff', () => {
  const property = fc.property(simulations, (simulation) => {
    const [, size] = /stops paying at ([\d,]+)/.exec(adviceFor(simulation).join(' ')) ?? [];
    fc.pre(size !== undefined);
    const reached = simulation.results.filter((result) => result.size === numberIn(size));
    expect(Math.max(...reached.map(({ hitRatio }) => hitRatio))).toBeGreaterThan(0.86);
  });
  fc.assert(property, SEEDED);
});

test('a loop that no size holds is told how much it needs', async () => {
  const report = await reportOf(generateTrace('loop', { requests: 1000, keys: 100 }), { policies: ['lru'] });
  expect(report).not.toMatch(/stops paying/);
  expect(report).toMatch(/Use lru: at 100 entries it hits 90.00%[^]*\nnew LRUCache\({ max: 100 }\)\n$/);
});

test('a flat curve far below a cliff is not advised', async () => {
  const keys = Array.from({ length: 30_000 }, (_, at) => (at % 10 === 0 ? 'hot' : at % 1000));
  expect(await reportOf(traceOf(keys), { policies: ['lru'] })).toMatch(/max: 901 }\)\n$/);
});

test('one of a thing is not plural', async () => {
  const report = await reportOf(traceOf([...'aa']), { warmup: 1 });
  expect(report).toMatch(/1 distinct key\n[^]*1 request\.[^]*at 1 entry /);
});

test('the ceiling counts what the figures count', async () => {
  expect(await reportOf(traceOf([...'abab']), { warmup: '50%', sizes: [2] })).toMatch(
    /can pass 100.00% hits\./,
  );
});

test.each(SIMULATED_POLICIES.filter((policy) => policy !== 'optimal'))(
  'a report on %s fits 80 columns, and ends with code that runs',
  async (policy) => {
    const requests = Array.from({ length: 300 }, (_, at) =>
      request(`/${'long/'.repeat(30)}${(at * at) % 23}`, at, { size: 1e7 + at }),
    );
    const log = linesOf(requests.map((each) => `${combined(each)} 0.250`));
    const trace = await read(log, { sizeColumn: 'size', costColumn: 'duration' });
    const sizes = Array.from({ length: 12 }, (_, at) => `${at + 1}0MB`);
    const report = await reportOf(trace, { policies: [policy], sizes, ttl: '30s,5m', warmup: '10%' });
    expect(report.split('\n').filter((line) => line.length > 80)).toEqual([]);
    const code = report.split('\n\n').at(-1);
    expect(code.includes("cost: 'loadTime'")).toBe(policy === 'adaptive' || policy === 'gdsf');
    const cache = build(code);
    expect([cache.maxSize, await cache.fetch('a', () => 'b')]).toEqual([
      Number(/at (\d+) MB/.exec(report)[1]) * 1e6,
      'b',
    ]);
  },
);

test('no two lines of a chart have one colour', () => {
  const styles = stylesOf([...SIMULATED_POLICIES, 'mine', 'yours', 'theirs', 'ours']);
  expect(new Set(styles.map(({ stroke }) => stroke)).size).toBe(styles.length);
  expect(stylesOf(['mine'])[0].stroke).not.toBe(stylesOf(['lru'])[0].stroke);
});
