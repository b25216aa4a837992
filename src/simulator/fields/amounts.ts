import { describe } from '../../util/check.js';
import { readable } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import { UNKNOWN } from '../trace/gaps.js';

/** Spreadsheets write 1600.00 and 1.6E+03. Not 1.600, whose point may separate thousands. */
const SIZE = /^\s*(?:\d{1,15}(?:\.0{1,2})?|\d(?:\.\d{1,14})?e\+?\d{1,2})\s*$/i;
const DECIMAL = /^\s*-?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[-+]?\d{1,2})?\s*$/i;
/** nginx gives a time or a size for each server that it tried. */
const BETWEEN_TRIES = /, | : /;
const TRIED_SIZES = /^(?:(?:\d{1,15}|-)(?:, | : )){1,99}(?:\d{1,15}|-)$/;

const MILLISECONDS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const DURATION_PART = new RegExp(
  String.raw`(\d{1,15}(?:\.\d{1,15})?) ?(${Object.keys(MILLISECONDS).join('|')})`,
  'gy',
);

/** The milliseconds of such as 30s, 1.5ms or 1h30m. Anything else gives `NaN`. */
export function parseDuration(text: string): number {
  let [total, length] = [0, 0];
  for (const [part, amount, unit] of text.matchAll(DURATION_PART)) {
    total += Number(amount) * MILLISECONDS[unit];
    length += part.length;
  }
  return length > 0 && length === text.length ? total : NaN;
}

export const isMissing = (value: unknown): boolean =>
  value === undefined || value === null || value === '-' || value === '';
const shown = (value: unknown): string =>
  describe(typeof value === 'string' ? readable(value) : describe(value));

/** A field's value as bytes, or `UNKNOWN`. HAR writes -1 for that. */
export function parseSize(value: unknown): number {
  if (isMissing(value) || value === -1) return UNKNOWN;
  const size = typeof value === 'string' && SIZE.test(value) ? Number(value) : value;
  if (Number.isSafeInteger(size) && (size as number) >= 0) return size as number;
  // The last server that was tried gave the answer.
  if (typeof value === 'string' && TRIED_SIZES.test(value)) return parseSize(value.split(' ').at(-1));
  throw new InputFault(`the size ${shown(value)} is not a whole number of bytes`);
}

/** A field's value as a cost, or `UNKNOWN`. Load balancers write -1 for that. */
export function parseCost(value: unknown): number {
  if (isMissing(value)) return UNKNOWN;
  const cost = typeof value === 'string' ? costOfText(value) : value;
  if (typeof cost === 'number' && cost < 1e100) return cost < 0 ? UNKNOWN : cost;
  throw new InputFault(`the cost ${shown(value)} is not a number or a duration`);
}

function costOfText(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  if (!BETWEEN_TRIES.test(text))
    return parseDuration(
      readable(text)
        .replace(/,(?=\d{3}ms)/, '')
        .trim(),
    );
  return text.split(BETWEEN_TRIES).reduce((total, part) => total + (part === '-' ? 0 : Number(part)), 0);
}

/** Such as 30s or 1h30m, to the two largest units. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds < MILLISECONDS.s) return `${Number(milliseconds.toPrecision(3))}ms`;
  if (milliseconds < MILLISECONDS.m) return `${Number((milliseconds / MILLISECONDS.s).toFixed(3))}s`;
  const units = ['d', 'h', 'm', 's'];
  const [large, small] = units.slice(units.findIndex((unit) => milliseconds >= MILLISECONDS[unit]));
  const rest = Math.floor((milliseconds % MILLISECONDS[large]) / MILLISECONDS[small]);
  return `${Math.floor(milliseconds / MILLISECONDS[large])}${large}${rest === 0 ? '' : `${rest}${small}`}`;
}
