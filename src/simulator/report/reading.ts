import { basename } from 'node:path';
import { describe } from '../../util/check.js';
import { countOf, formatCount } from '../../util/text.js';
import { formatDuration } from '../fields/amounts.js';
import type { Simulation } from '../replay/simulate.js';
import type { Trace } from '../trace/trace.js';
import type { Context } from './context.js';

/** Times that are out of order by this share of a lifetime change its hits. */
const TELLING_LATENESS = 0.1;
const FILES_NAMED = 5;

const distinct = (texts: readonly (string | undefined)[]): string =>
  [...new Set(texts.filter((text) => text !== undefined && text !== ''))].join(' and ');

/** Sentences that say how the trace was read, so that a wrong reading shows. */
export function readingOf({ warmup, results }: Simulation, { trace, writes }: Context): string[] {
  const sentences: string[] = [];
  const used = trace?.sources?.filter(({ requests }) => requests > 0) ?? [];
  if (trace?.sources !== undefined) {
    const { sources, sampleKeys = [], timing } = trace;
    sentences.push(
      `Read as ${distinct(used.map(({ format }) => format))}. The key is ${distinct(used.map(({ keyField }) => keyField))}.`,
      `Sample keys: ${sampleKeys.map(describe).join(', ')}`,
    );
    const names = sources.map(({ name }) => basename(name));
    if (names.length > FILES_NAMED) names.splice(FILES_NAMED - 2, names.length - FILES_NAMED + 1, '…');
    if (names.length > 1) sentences.push(`The files were read in this order: ${names.join(', ')}`);
    const [size, cost] = (['size', 'cost'] as const).map((part) =>
      distinct(used.map(({ fieldNames }) => fieldNames[part])),
    );
    if (size !== '') sentences.push(`Sizes are from the field ${size}.`);
    if (cost !== '') sentences.push(`Costs are from the field ${cost}.`);
    if (results[0].ttl !== undefined) sentences.push(`The requests span ${formatDuration(timing!.span)}.`);
    const excluded = sources.reduce((total, source) => total + source.excluded, 0);
    if (excluded > 0) sentences.push(`Left out by method or status: ${countOf(excluded, 'request')}.`);
    if (trace.live !== undefined) sentences.push(...recordingOf(trace, results[0].ttl));
    else if (writes === true)
      sentences.push(`Writes made ${countOf(trace.changes?.count ?? 0, 'invalidation')}.`);
  }
  if (warmup !== undefined) sentences.push(`Not counted: a warm-up of ${countOf(warmup, 'request')}.`);
  const lacking = [
    writes === true || trace?.live !== undefined ? undefined : 'writes',
    results[0].ttl !== undefined || trace?.live !== undefined ? undefined : 'lifetimes',
  ];
  if (trace !== undefined && distinct(lacking) !== '') sentences.push(`Not simulated: ${distinct(lacking)}.`);
  return sentences;
}

function recordingOf({ live, inBytes, blocks }: Trace, ttl: number | undefined): string[] {
  const keepsLifetimes = ttl === undefined && (live!.hasLifetimes === true || live!.idleTtl !== undefined);
  return [
    `Its writes${keepsLifetimes ? ', lifetimes' : ''} and invalidations are replayed.`,
    ...(inBytes === undefined ? [] : ['It has sizes, which --size-column size switches on.']),
    ...(live!.hasCosts === true && blocks[0].costs === undefined
      ? ['It has costs, which --cost-column cost switches on.']
      : []),
  ];
}

/** What was skipped or guessed. */
export function warningsOf(
  { sources = [], unknown, timing }: Trace,
  shortestTtl: number | undefined,
): string[] {
  const warnings = sources
    .filter(({ skipped }) => skipped > 0)
    .map(({ name, skipped, firstSkipped, unit }) =>
      skipped === 1
        ? `${name}: skipped 1 ${unit} that is no request: ${unit} ${firstSkipped}.`
        : `${name}: skipped ${formatCount(skipped)} ${unit}s that are no request. The first is ${unit} ${firstSkipped}.`,
    );
  for (const source of sources)
    warnings.push(...source.warnings.map((warning) => `${source.name}: ${warning}.`));
  if (unknown?.sizes)
    warnings.push(
      `No request tells the size of ${countOf(unknown.sizes, 'key')}. The median size stands in.`,
    );
  if (unknown?.costs)
    warnings.push(
      `No request tells the cost of ${countOf(unknown.costs, 'key')}. The median cost stands in.`,
    );
  if (unknown?.weightless)
    warnings.push(`The log gives 0 bytes for ${countOf(unknown.weightless, 'key')}, which always fit.`);
  if (
    timing !== undefined &&
    shortestTtl !== undefined &&
    timing.meanLateness > shortestTtl * TELLING_LATENESS
  ) {
    const lateness = formatDuration(timing.meanLateness);
    warnings.push(
      `Times are out of order by ${lateness} on average, so the figures for ${formatDuration(shortestTtl)} are rough.`,
    );
  }
  return warnings;
}
