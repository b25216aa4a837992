import type { Column } from '../fields/intake.js';
import { Envelope } from './envelope.js';
import { HTTP_LAYOUTS, httpShape, LOOSE, METHOD_AND_URL } from './http.js';
import { findJson, isMostlyJson, jsonOf } from './json.js';
import { findLogfmt, HEROKU_ROUTER } from './logfmt.js';
import { redisMonitor } from './redis-monitor.js';
import type { Shape } from './shape.js';

/** The formats that are made of several shapes, or whose shape depends on the fields. */
export type Family = 'access-log' | 'jsonl' | 'logfmt' | 'redis-monitor';

export interface Finding {
  shape: Shape;
  /** How many of the lines fit it. */
  count: number;
  /** How many different ones those are. */
  distinct: number;
}

/** A loose match, or one in a message, may be an app's note of its own calls. It must be this many times as common to win. */
const LOOSE_HANDICAP = 10;
/** Of the lines with a method and a URL, this share must go on with a status. Some loggers also write when a request begins. */
const LEAST_LOOSE_SHARE = 0.4;
/** A list of keys may have a stray line of a log in it. With this many, or this share, it is a log. */
const [FEWEST_REQUESTS, LEAST_SHARE] = [3, 0.05];
/** Docker may wrap winston's lines, which wrap morgan's. */
const DEEPEST = 2;

/**
 * The shape that most of the sampled lines have. A file is read in one shape only, because a proxy and an app that
 * write to the same log each tell of the same requests.
 */
export function survey(
  lines: readonly string[],
  column: Column,
  family?: Family,
  depth = 0,
): Finding | undefined {
  const bare = bareSurvey(lines, column, family);
  const envelope = depth < DEEPEST ? Envelope.of(lines, column) : undefined;
  if (envelope === undefined) return bare;
  const isNamed = column === envelope.field;
  const innerFamily = family === 'jsonl' ? undefined : family;
  const inner = survey(envelope.contentsOf(lines), isNamed ? undefined : column, innerFamily, depth + 1);
  if (inner === undefined || (!isNamed && bare !== undefined && !outweighs(inner, bare))) return bare;
  return { ...inner, shape: envelope.around(inner.shape) };
}

export function isConvincing({ shape, count, distinct, share }: Finding & { share: number }): boolean {
  if (shape.isUnsure === true) return distinct >= FEWEST_REQUESTS || share > 0.5;
  return count >= FEWEST_REQUESTS || share >= LEAST_SHARE;
}

/** A field that is a URL only by its name gives way sooner: a shipper's `path` is that of the file that it read. */
function outweighs(inner: Finding, bare: Finding): boolean {
  return bare.shape.isUnsure === true
    ? inner.count * LOOSE_HANDICAP >= bare.count
    : inner.count > bare.count * LOOSE_HANDICAP;
}

function bareSurvey(
  lines: readonly string[],
  column: Column,
  family: Family | undefined,
): Finding | undefined {
  const may = (other: Family): boolean => family === undefined || family === other;
  let best: Finding | undefined;
  let left = lines;
  /** Each line counts for the first shape that it fits. */
  const weigh = (shape: Shape | undefined, handicap = 1): void => {
    if (shape === undefined) return;
    const fitting = new Set(left.filter((line) => shape.fits(line)));
    const others = left.filter((line) => !fitting.has(line));
    const count = left.length - others.length;
    if (count > (best?.count ?? 0) * handicap) best = { shape, count, distinct: fitting.size };
    left = others;
  };

  if (may('redis-monitor') && (column ?? 'key') === 'key') weigh(redisMonitor);
  if (may('jsonl')) weigh(findJson(left, column, family === 'jsonl' || isMostlyJson(left, column)));
  // Text inside JSON is escaped, and is read only once it has been unwrapped.
  left = left.filter((line) => !line.trimStart().startsWith('{') || jsonOf(line) === undefined);
  const countOf = (pattern: RegExp): number => left.filter((line) => pattern.test(line)).length;
  // Heroku's router sees every request, and its line tells more than the app's.
  if (may('logfmt') && column === undefined && countOf(HEROKU_ROUTER) > 0)
    weigh(findLogfmt(left, column, true));
  for (const layout of may('access-log') ? HTTP_LAYOUTS : [])
    if (countOf(layout.pattern) > 0) weigh(httpShape(layout, left, column));
  if (may('logfmt')) weigh(findLogfmt(left, column, family === 'logfmt'));
  if (may('access-log') && countOf(LOOSE.pattern) > countOf(METHOD_AND_URL) * LEAST_LOOSE_SHARE)
    weigh(httpShape(LOOSE, left, column), LOOSE_HANDICAP);
  return best;
}
