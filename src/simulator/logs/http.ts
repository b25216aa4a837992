import { STATUS_CODES } from 'node:http';
import type { Column } from '../fields/intake.js';
import { isAmong, isNumber, URL_NAMES } from '../fields/names.js';
import { askedField, type Fields, type Getter } from '../fields/fields.js';
import { USUAL_METHODS } from '../fields/operations.js';
import { InputFault } from '../trace-error.js';
import { pairFields, pairsOf } from './logfmt.js';
import { QUOTED, shapeOf, type Shape } from './shape.js';
import { wordAt, wordsOf } from './words.js';

type Groups = RegExpExecArray;

/** A server's way to write a request as a line of text. Its pattern takes time in proportion to the line. */
export interface HttpLayout {
  title: string;
  /**
   * It finds the request anywhere in the line, so a prefix from syslog or Docker does not matter. To stay linear, it
   * starts only at a mark such as `[` or the start of a word, and what it repeats stops at the next such mark.
   */
  pattern: RegExp;
  /** What its groups hold, in order. Named groups would take twice the time. */
  groups: string[];
  /** Fields that are more than a group's text. */
  derived?: Record<string, Getter<Groups>>;
  hasWholeSizes?: boolean;
}

const TIME = String.raw`\[([^\][]+)\]`;
/** The method, and the URL with its protocol. */
const REQUEST = `"([A-Z][A-Z-]*) (${QUOTED})"`;
const STATUS = String.raw`(\d{3}|-)`;
const COUNT = String.raw`(\d{1,15}|-)`;
const START = String.raw`(?<![^ \t])`;
const END = String.raw`(?![^ \t])`;
const METHOD = `(${USUAL_METHODS})`;

function layout(title: string, groups: string, source: string, more?: Partial<HttpLayout>): HttpLayout {
  return { title, groups: groups.split(' '), pattern: new RegExp(source), ...more };
}

function withoutProtocol(target: string): string | undefined {
  const at = target.search(/ HTTP\/[\d.]+$/);
  return (at > 0 ? target.slice(0, at) : target) || undefined;
}

/** nginx writes `$gzip_ratio` with two decimals, and its times with three. */
const RATIO = /^\d+\.\d\d$/;

/** Servers add a response time to the standard fields: a decimal, a number with a unit, or one number alone. */
function addedDuration(groups: Groups): string | undefined {
  const words = wordsOf(groups.input.slice(groups.index + groups[0].length));
  const numbers = words.filter((word) => /^\d+$/.test(word));
  const times = words.filter((word) => /^\d+(?:\.\d+|(?:\.\d+)?[mu]?s)$/.test(word));
  return (
    times.find((time) => !RATIO.test(time)) ?? times[0] ?? (numbers.length === 1 ? numbers[0] : undefined)
  );
}

export const COMMON = layout(
  'a common or combined access log',
  'time method url status size',
  `${TIME} +${REQUEST} +${STATUS} +${COUNT}${END}`,
  { derived: { size: (groups) => (groups[5] === '-' ? 0 : groups[5]), duration: addedDuration } },
);

export const METHOD_AND_URL = new RegExp(String.raw`(?<![^ \t"[|])${METHOD} +((?:/|https?://)[^ \t"]*)`);

/** Any other line with a method, a URL and a status, in that order. */
export const LOOSE = layout(
  'a log of HTTP requests',
  'method url status duration',
  String.raw`${METHOD_AND_URL.source}(?: HTTP/[\d.]+)?"?[ \t|-]+(${Object.keys(STATUS_CODES).join('|')}|499)(?![\w.]| ms)` +
    String.raw`(?:(?: in| -)? +(\d[\d,]{0,9}(?:\.\d{1,9})? ?m?s)\b)?`,
);

/** A line that fits several is of the first. */
export const HTTP_LAYOUTS: HttpLayout[] = [
  layout(
    'an S3 access log',
    'time method url status size duration',
    String.raw`${TIME} [^ ]+ [^ ]+ [^ ]+ [A-Z\d]+\.[^ ]+ [^ ]+ ${REQUEST} ${STATUS} [^ ]+ (?:\d+|-) ${COUNT} ${COUNT} `,
    { hasWholeSizes: true },
  ),
  layout(
    "an AWS load balancer's log",
    'time duration status size method url',
    String.raw`${START}(\d{4}-\d\d-\d\dT[^ ]+) [^ ]+ [^ ]+ [^ ]+ [-\d.]+ ([-\d.]+) [-\d.]+ ${STATUS} [-\d]+ \d+ ${COUNT} ${REQUEST}`,
  ),
  layout(
    'an HAProxy log',
    'method url time duration status size',
    String.raw`^(?=[^"]*${REQUEST})[^"]*?${TIME} [^ ]+ [^ ]+ (?:-?\d+/){4}\+?(-?\d+) (-?\d+) \+?${COUNT} `,
    // It writes the whole URL for HTTP/2, and only the path for HTTP/1.
    { derived: { url: (groups) => withoutProtocol(groups[2])?.replace(/^https?:\/\/[^/]*(?=\/)/, '') } },
  ),
  layout(
    'an Envoy log',
    'time method url status size duration',
    String.raw`${TIME} ${REQUEST} (\d{1,3}) [A-Z,-]+ (?:[^ ]+ [^ ]+ "[^"]*" )?\d+ ${COUNT} ${COUNT} (?:\d+|-) "`,
  ),
  COMMON,
  layout(
    'a morgan log',
    'method url status size duration',
    String.raw`${START}([A-Z][A-Z-]*) ([^ \t]+) (?:HTTP/[\d.]+ )?${STATUS} ${COUNT} - ([\d.]+|-) ms`,
  ),
  layout(
    'a morgan log',
    'method url status duration size',
    String.raw`${START}([A-Z][A-Z-]*) ([^ \t]+) ${STATUS} ([\d.]+|-) ms - ${COUNT}${END}`,
  ),
];

export function isHttpLine(line: string): boolean {
  return HTTP_LAYOUTS.some(({ pattern }) => pattern.test(line));
}

/** A layout's own fields, the `name=value` pairs that follow them, and each word by its number. */
function fieldsOf({ groups, derived }: HttpLayout, sample: readonly Groups[]): Fields<Groups> {
  const url = groups.indexOf('url') + 1;
  const own = new Map<string, Getter<Groups>>(groups.map((name, at) => [name, (record) => record[at + 1]]));
  own.set('url', (record) => withoutProtocol(record[url]));
  for (const [name, get] of Object.entries(derived ?? {})) own.set(name, get);
  if (!sample.some((record) => own.get('duration')?.(record) !== undefined)) own.delete('duration');

  const restOf = (record: Groups): ReturnType<typeof pairsOf> =>
    pairsOf(record.input.slice(record.index + record[0].length));
  const added = pairFields(sample.flatMap((record) => restOf(record) ?? []));
  const lines = sample.map(({ input }) => input);
  return {
    names: [...new Set([...own.keys(), ...added.names])],
    get: (name) => {
      const get = added.get(name);
      return own.get(name) ?? ((record) => get(restOf(record) ?? { line: '', bounds: [] }));
    },
    other: (column) => {
      const get = wordAt(column, lines);
      return get === undefined ? undefined : (record) => get(record.input);
    },
  };
}

/** The shape of a log in this layout, or `undefined` if it has no such column. */
export function httpShape(layout: HttpLayout, lines: readonly string[], column: Column): Shape | undefined {
  const parse = (line: string): Groups | undefined => layout.pattern.exec(line) ?? undefined;
  const fields = fieldsOf(
    layout,
    lines.flatMap((line) => [parse(line)].filter((groups) => groups !== undefined)),
  );
  const isUrl = column === undefined || isAmong(['key', ...URL_NAMES], String(column));
  const key = askedField(fields, isUrl ? 'url' : column);
  if (key === undefined) return undefined;
  const keyField = isUrl ? 'the URL' : isNumber(column) ? `word ${column}` : key.name;
  const shape = shapeOf(layout.title, keyField, { parse, fields }, key.get);
  return {
    ...shape,
    isUnsure: layout === LOOSE,
    open: (intake) => {
      if (isNumber(intake.settings.sizeColumn) && layout.groups.includes('size'))
        throw new InputFault('its size column is called "size"');
      intake.hasWholeSizes = layout.hasWholeSizes === true;
      const reader = shape.open(intake);
      if (
        layout === COMMON &&
        intake.fieldNames.cost === 'duration' &&
        !lines.some((line) => /\d\.\d+$|\ds$/.test(line))
      )
        intake.warn(
          'the number after the standard fields is taken as the duration. If it is not, give --cost-column the number of the right word',
        );
      return reader;
    },
  };
}
