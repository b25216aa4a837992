import { createCache } from 'warmlist';
import { simulate } from 'warmlist/simulator';
import { seededRandom } from '../../src/cache/keys/random';
import { ceilingsOf } from '../../src/simulator/replay/simulate';
import { TraceBuilder } from '../../src/simulator/trace/builder';

type Step = { get: string } | { delete: string } | { clear: true };

function stepsOf(seed: number, count: number, keys: number): Step[] {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => {
    const [key, draw] = [String(Math.floor(random() ** 2 * keys)), random()];
    return draw < 0.002 ? { clear: true } : draw < 0.2 ? { delete: key } : { get: key };
  });
}

function traceOfSteps(steps: Step[]) {
  const builder = new TraceBuilder();
  for (const step of steps) {
    if ('get' in step) builder.addText(step.get);
    else if ('delete' in step) builder.addDelete(step.delete);
    else builder.addClear();
  }
  return builder.finish();
}

function hitsOf(
  cache: { get(key): unknown; set(key, value); delete(key); clear() },
  steps: Step[],
  warmup = 0,
) {
  let [hits, requests] = [0, 0];
  for (const step of steps) {
    if ('delete' in step) cache.delete(step.delete);
    else if ('clear' in step) cache.clear();
    else if (cache.get(step.get) === undefined) cache.set(step.get, ++requests);
    else if (requests++ >= warmup) hits++;
  }
  return hits;
}

/** The most hits of any cache that admits each key, by trying every victim. */
function mostHits(steps: Step[], max: number): number {
  const known = new Map<string, number>();
  const from = (at: number, held: string[]): number => {
    const [step, name] = [steps[at], `${at}:${held.toSorted()}`];
    if (step === undefined || known.has(name)) return known.get(name) ?? 0;
    const without = (key: string) => held.filter((other) => other !== key);
    let most: number;
    if ('clear' in step) most = from(at + 1, []);
    else if ('delete' in step) most = from(at + 1, without(step.delete));
    else if (held.includes(step.get)) most = 1 + from(at + 1, held);
    else {
      const rests = held.length < max ? [held] : held.map(without);
      most = Math.max(...rests.map((rest) => from(at + 1, [...rest, step.get])));
    }
    known.set(name, most);
    return most;
  };
  return from(0, []);
}

describe('with deletes and clears between the requests', () => {
  const steps = stepsOf(1, 90_000, 400);
  const trace = traceOfSteps(steps);

  test.each(['lru', 'lfu', 'fifo', 'sieve'] as const)('%s hits as a real cache does', async (policy) => {
    const { results } = await simulate(trace, { policies: [policy], sizes: [50], warmup: 1234 });
    expect(results[0].hits).toBe(hitsOf(createCache({ policy, max: 50 }), steps, 1234));
  });

  test('a contender with delete gets its room back', async () => {
    const contenders = { mine: (max) => createCache<string, number>({ max }) };
    const { results } = await simulate(trace, { policies: ['lru'], sizes: [50], contenders });
    expect(results[1].hits).toBe(results[0].hits);
  });

  test('neither the ceiling nor a contender without delete counts an invalidated entry', async () => {
    const map = new Map();
    const contenders = {
      mine: () => ({ get: (key) => map.get(key), set: (key, size) => map.set(key, size) }),
    };
    const { results } = await simulate(trace, { policies: [], sizes: [50], contenders });
    const ceiling = (await ceilingsOf(trace, {})).get(undefined);
    const hits = hitsOf(new Map(), steps);
    expect([results[0].hits, ceiling.hits]).toEqual([hits, hits]);
  });

  test('optimal has the most hits that any choice of victims gives', async () => {
    for (let seed = 1; seed <= 40; seed++) {
      const few = stepsOf(seed, 120, 8).toSpliced(60, 0, { clear: true });
      const { results } = await simulate(traceOfSteps(few), { policies: ['optimal'], sizes: [3] });
      expect(results[0].hits).toBe(mostHits(few, 3));
    }
  });

  test('deleting a key that was never asked for adds no key', () => {
    expect(traceOfSteps([{ delete: 'a' }, { get: 'b' }])).toMatchObject({ requests: 1, distinctKeys: 1 });
  });
});
