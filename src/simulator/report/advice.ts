import { takesCost } from '../../cache/options/checks.js';
import { countOf } from '../../util/text.js';
import { formatDuration } from '../fields/amounts.js';
import { DURATION_NAMES, isAmong } from '../fields/names.js';
import type { Simulation } from '../replay/simulate.js';
import { bestAt, ceilingOf, choose, rivalsOf, WORTHWHILE_GAIN, type Choice } from './choice.js';
import type { Context } from './context.js';
import { formatLimit, formatPercent, gridsOf } from './figures.js';
import { COLUMNS } from './wrap.js';

/** Sentences that say which cache to use, and what more memory would add. */
export function adviceFor(simulation: Simulation, context: Context = {}): string[] {
  const choice = choose(simulation, context);
  const hits = gridsOf(simulation).filter(({ measure }) => measure === 'hitRatio');
  const grid = hits.find(({ ttl }) => ttl === choice?.grid.ttl) ?? hits.at(-1)!;
  const ceiling = ceilingOf(grid, simulation, context);
  if (isHopeless(simulation, context))
    return [
      `No key is requested twice${grid.ttl === undefined ? '' : ' within its lifetime'}, so no cache can help.`,
    ];
  const bound =
    grid.ttl === undefined
      ? `No cache of any size can pass ${formatPercent(ceiling)} hits${simulation.warmup ? '' : ", as each key's first request misses"}.`
      : `No cache of any size can pass ${formatPercent(ceiling)} hits with a lifetime of ${formatDuration(grid.ttl)}.`;
  if (choice === undefined) return [bound];
  return [
    policyAdvice(choice),
    ...leaderAdvice(choice),
    ...memoryAdvice(choice, simulation, context),
    ...ttlAdvice(choice, simulation, context),
    bound,
  ];
}

function isHopeless(simulation: Simulation, context: Context): boolean {
  return gridsOf(simulation).every((grid) => ceilingOf(grid, simulation, context) === 0);
}

function policyAdvice({ grid, policy, size, column, ratio }: Choice): string {
  const [verb, what] = grid.measure === 'hitRatio' ? ['hits', ''] : ['saves', ' of the cost'];
  const use = `Use ${policy}: at ${formatLimit(size, grid.unit)} it ${verb} ${formatPercent(ratio)}${what}`;
  const rivals = rivalsOf(grid);
  if (column === undefined) return `${use}.`;
  if (rivals.length === 1) return `${use}. No other policy was tried.`;
  if (policy === 'lru') return `${use}, and none beats it by half a point.`;
  const lru = rivals.find((row) => row.policy === 'lru');
  return lru === undefined ? `${use}.` : `${use}, where lru ${verb} ${formatPercent(lru.ratios[column])}.`;
}

/** Says why the policy with the best figure in the table is not the advised one. */
function leaderAdvice({ grid, policy, column, ratio }: Choice): string[] {
  if (column === undefined || policy === 'lru') return [];
  const best = bestAt(grid, column);
  if (formatPercent(best) === formatPercent(ratio)) return [];
  const leader = rivalsOf(grid).find(({ ratios }) => ratios[column] === best)!;
  return [`${leader.policy} leads there by under half a point, but ${policy} does better over all sizes.`];
}

function memoryAdvice(
  { grid, size, column, ratio, ceiling }: Choice,
  { distinctKeys }: Simulation,
  { trace }: Context,
): string[] {
  const last = grid.sizes.length - 1;
  const bytes = trace?.distinctBytes === undefined ? '' : ` (${formatLimit(trace.distinctBytes, 'bytes')})`;
  const gain = ceiling - (column === undefined ? bestAt(grid, last) : ratio);
  const room = `Room for all ${countOf(distinctKeys, 'key')}${bytes} adds ${(gain * 100).toFixed(1)} points.`;
  if (column === undefined)
    return [
      `More memory is needed than was tried: no size above passes ${formatPercent(bestAt(grid, last))}.`,
      room,
    ];
  if (last === 0) return [];
  const at = formatLimit(size, grid.unit);
  if (gain < WORTHWHILE_GAIN)
    return [`More memory stops paying at ${at}: less than a point is left to gain.`];
  if (ceiling - bestAt(grid, last) < WORTHWHILE_GAIN)
    return [`More memory stops paying at ${at}: each step up adds under a point.`, room];
  if (column === last) return [`More memory still pays at ${at}, the largest size tried.`, room];
  return [
    `More memory adds little up to ${formatLimit(grid.sizes[last], grid.unit)}, and pays again past the sizes tried.`,
    room,
  ];
}

function ttlAdvice({ grids, policy, column }: Choice, simulation: Simulation, context: Context): string[] {
  if (grids.length === 1) return [];
  const figures = grids.map((grid) => {
    const ratio =
      column === undefined
        ? ceilingOf(grid, simulation, context)
        : grid.rows.find((row) => row.policy === policy)!.ratios[column];
    return `${formatPercent(ratio)} for ${formatDuration(grid.ttl!)}`;
  });
  return [
    `By lifetime, that cache gives ${figures.join(', ')}.`,
    'Take a lifetime no longer than your data may be stale.',
  ];
}

const CLASSES = new Map([
  ['lru', 'LRUCache'],
  ['lfu', 'LFUCache'],
  ['adaptive', 'AdaptiveCache'],
]);

/** The code that builds the advised cache. It is one line, unless that is too long for a terminal. */
export function codeFor(simulation: Simulation, context: Context = {}): string | undefined {
  const choice = choose(simulation, context);
  if (choice === undefined || isHopeless(simulation, context)) return undefined;
  const { policy, size, grid } = choice;
  const module = context.modules?.get(policy);
  if (module !== undefined)
    return `await (await import(${JSON.stringify(module)})).default(${size}, { unit: '${grid.unit}' })`;

  const options =
    grid.unit === 'entries' ? [`max: ${size}`] : [`maxSize: ${size}`, 'sizeCalculation: estimateSize'];
  if (grid.ttl !== undefined) options.push(`ttl: ${grid.ttl}`);
  if (grid.measure === 'costSavedRatio' && takesCost(policy)) {
    const field = context.trace?.sources?.[0].fieldNames.cost ?? '';
    const isTime = isAmong(DURATION_NAMES, field) || /time|duration|latency|ms$/i.test(field);
    options.push(isTime ? "cost: 'loadTime'" : 'cost: (value) => value.cost');
  }
  const name = CLASSES.get(policy);
  if (name === undefined) options.unshift(`policy: '${policy}'`);
  const call = name === undefined ? 'createCache' : `new ${name}`;
  const line = `${call}({ ${options.join(', ')} })`;
  return line.length <= COLUMNS ? line : `${call}({\n${options.map((option) => `  ${option},\n`).join('')}})`;
}
