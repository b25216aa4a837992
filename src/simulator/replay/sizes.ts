import { MAX_ENTRIES } from '../../slots/slot-list.js';
import { describe } from '../../util/check.js';
import type { Trace } from '../trace/trace.js';

const DEFAULT_SHARES = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
const SIZE = /^(\d+(?:\.\d+)?) ?(%|[km]|b|[kmgt]i?b)?$/i;

interface Size {
  amount: number;
  unit: 'percent' | 'bytes' | 'either';
}

/** Reads 1000, 10k, 2M, 5%, 64MB or 1GiB. */
export function parseSize(size: number | string): Size {
  const [, digits, suffix = ''] = SIZE.exec(String(size).trim().toLowerCase()) ?? [];
  const unit = suffix === '%' ? 'percent' : suffix.endsWith('b') ? 'bytes' : 'either';
  const scale = (suffix.includes('i') ? 1024 : 1000) ** ('kmgt'.indexOf(suffix[0]) + 1);
  const amount = unit === 'percent' || suffix === '' ? Number(digits) : Math.round(Number(digits) * scale);
  if (!(amount > 0) || !(unit === 'percent' ? amount <= 100 : Number.isSafeInteger(amount))) {
    throw new RangeError(
      `Each size must be a whole number above 0, or such as 5%, 10k or 64MB, got ${describe(size)}`,
    );
  }
  return { amount, unit };
}

/** A recording is replayed in entries, unless its sizes were asked for or a limit is in bytes. */
export function inUnitOf(trace: Trace, sizes: readonly (number | string)[] | undefined): Trace {
  const { inBytes, sources, sampleKeys } = trace;
  const wantsBytes = inBytes !== undefined && sizes?.some((size) => parseSize(size).unit === 'bytes');
  return wantsBytes ? { ...inBytes, sources, sampleKeys } : trace;
}

/** The limits to try, smallest first, in the trace's unit. Without `sizes` they are round shares of the trace. */
export function limitsFor(trace: Trace, sizes: readonly (number | string)[] | undefined): number[] {
  const hasSizes = trace.distinctBytes !== undefined;
  const whole = trace.distinctBytes ?? trace.distinctKeys;
  const limitOf = (size: number | string): number => {
    const { amount, unit } = parseSize(size);
    if (unit === 'bytes' && !hasSizes)
      throw new RangeError(`The size ${size} is in bytes, and the trace has no size column`);
    const limit = unit === 'percent' ? (whole * amount) / 100 : amount;
    if (!hasSizes && Math.min(limit, whole) > MAX_ENTRIES)
      throw new RangeError(`The size ${size} is over the limit of ${MAX_ENTRIES} entries`);
    return limit;
  };
  const limits =
    sizes?.map(limitOf) ??
    DEFAULT_SHARES.filter((share) => share * trace.distinctKeys < MAX_ENTRIES * 0.9).map((share) =>
      Number((whole * share).toPrecision(2)),
    );
  return [...new Set(limits.map((limit) => Math.max(Math.round(limit), 1)))].sort(
    (first, second) => first - second,
  );
}
