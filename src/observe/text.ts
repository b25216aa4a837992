import { countOf, escapeControls, formatCount, padded } from '../util/text.js';
import type { MissCauses, ProfileData, ProfileResult } from './report.js';

/** The estimates may be this far off, so a smaller gain is none. */
const WORTHWHILE_GAIN = 0.02;
/** A cause with a smaller share is not named. */
const NOTABLE_SHARE = 0.005;

const CAUSES: Record<keyof MissCauses, string> = {
  unseen: 'keys that had not been stored before',
  evicted: 'entries that were evicted',
  expired: 'entries that had expired',
  deleted: 'entries that were deleted',
  invalidated: 'entries that were invalidated by a tag',
  cleared: 'entries that were cleared',
  notStored: 'values that were not stored, being too large or already expired',
};

const count = (amount: number): string => formatCount(Math.round(amount));
const percent = (ratio: number, digits = 1): string => `${(ratio * 100).toFixed(digits)}%`;

export function textOf(report: ProfileData, knowsCauses: boolean): string {
  const { requests, hitRatio, isReliable, keys = [] } = report;
  const lookups = countOf(requests, 'lookup');
  if (!knowsCauses) return `The profile has seen too little to tell: ${lookups} so far.`;
  const sentences = [
    `The cache hit ${percent(hitRatio)} of ${lookups}.`,
    ...causesOf(report),
    ...(isReliable
      ? adviceOf(report)
      : ['It has seen too little to tell what another size or policy would hit.']),
  ];
  const listed = keys.map(({ key, misses }) => [count(misses), escapeControls(JSON.stringify(key))]);
  return [
    sentences.join('\n'),
    ...(isReliable ? [tableOf(report)] : []),
    ...(listed.length === 0 ? [] : [aligned([['misses', 'key'], ...listed], 1)]),
  ].join('\n\n');
}

function causesOf({ misses }: ProfileData): string[] {
  const causes = Object.entries(misses) as [keyof MissCauses, number][];
  const all = causes.reduce((sum, [, amount]) => sum + amount, 0);
  return causes
    .filter(([, amount]) => amount > all * NOTABLE_SHARE)
    .sort(([, first], [, second]) => second - first)
    .map(([cause, amount], rank) => {
      const share = percent(amount / all, 0);
      return `${share} ${rank === 0 ? 'of the misses ' : ''}were for ${CAUSES[cause]}.`;
    });
}

function adviceOf({ results, policy, size, unit, hitRatio }: ProfileData): string[] {
  const advice: string[] = [];
  const own = results.filter((result) => result.policy === policy);
  const tried = own.length > 0 ? own : results;
  const named = (result: ProfileResult): string =>
    `${result.policy} with ${count(result.size)} ${unit} would hit ${percent(result.hitRatio)}`;
  const now = tried.find((result) => result.policy === policy && result.size === size)?.hitRatio ?? hitRatio;

  const larger = tried.filter((result) => result.size > size);
  const most = Math.max(...larger.map((result) => result.hitRatio));
  if (most >= now + WORTHWHILE_GAIN) {
    const enough = larger.find(
      (result) => result.hitRatio >= Math.max(most - WORTHWHILE_GAIN / 2, now + WORTHWHILE_GAIN),
    )!;
    advice.push(`More memory helps: ${named(enough)}.`);
  } else if (larger.length > 0) {
    advice.push(`More memory buys nothing, up to ${count(larger.at(-1)!.size)} ${unit}.`);
  }
  const smaller = tried.find((result) => result.size < size && result.hitRatio >= now - WORTHWHILE_GAIN / 2);
  if (smaller !== undefined) advice.push(`Less would do: ${named(smaller)}.`);
  const [rival] = results
    .filter((result) => result.size === size && result.hitRatio >= now + WORTHWHILE_GAIN)
    .sort((first, second) => second.hitRatio - first.hitRatio);
  if (rival !== undefined) advice.push(`Another policy helps: ${named(rival)}.`);
  return advice;
}

function tableOf({ results, unit }: ProfileData): string {
  const policies = [...new Set(results.map(({ policy }) => policy))];
  const rowOf = (name: string): ProfileResult[] => results.filter(({ policy }) => policy === name);
  const heading = [unit, ...rowOf(policies[0]).map(({ size }) => count(size))];
  const rows = policies.map((policy) => [policy, ...rowOf(policy).map(({ hitRatio }) => percent(hitRatio))]);
  return aligned([heading, ...rows], 0);
}

function aligned(rows: string[][], textColumn: number): string {
  return padded(rows, textColumn)
    .map((row) => row.join('  ').trimEnd())
    .join('\n');
}
