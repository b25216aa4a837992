import { jsonFields, rounded } from '../fields/json-fields.js';
import { isNumber } from '../fields/names.js';
import type { Fields } from '../fields/fields.js';
import type { KeyPattern } from '../fields/selection.js';
import { Envelope } from './envelope.js';
import { isMostlyJson, jsonOf } from './json.js';
import { pairFieldsIn, pairsOf } from './logfmt.js';
import { expected, shapeOf, type Records, type Shape } from './shape.js';
import { survey } from './survey.js';

interface Match {
  key: string;
  groups: RegExpExecArray;
  line: string;
  /** The line as its own format has it. It is parsed when a field of it is first needed. */
  record?: unknown;
}

/** The fields that the lines have by themselves: those of a known shape, of JSON, or any `name=value` pairs. */
function ownRecordsOf(lines: readonly string[]): Records<unknown> {
  const known = survey(lines, undefined)?.shape.records;
  if (known !== undefined) return known;
  if (isMostlyJson(lines, undefined))
    return { parse: (line) => jsonOf(line), fields: rounded(jsonFields(lines.map((line) => jsonOf(line)))) };
  return { parse: pairsOf, fields: pairFieldsIn(lines) as Fields<unknown> };
}

function plainShape(pattern: KeyPattern, lines: readonly string[]): Shape {
  const own = ownRecordsOf(lines);
  const parse = (line: string): Match | undefined => {
    const found = pattern.exec(line);
    return found && { key: found.key, groups: found.groups, line, record: undefined };
  };
  const fields: Fields<Match> = {
    sample: lines.flatMap((line) => parse(line) ?? []),
    text: ({ line }) => line,
    isLazy: true,
    names: [...new Set([...pattern.names, ...own.fields.names])],
    get: (name) => {
      if (pattern.names.includes(name)) return ({ groups }) => groups.groups![name];
      const get = own.fields.get(name);
      return (match) => {
        match.record ??= own.parse(match.line);
        return match.record === undefined ? undefined : get(match.record);
      };
    },
    other: (column) =>
      isNumber(column) && +column <= pattern.groupCount ? ({ groups }) => groups[+column] : undefined,
  };
  return {
    ...shapeOf('lines of text', 'what --match finds', { parse, fields }, ({ key }) => key),
    explain: (line) => expected('a line that --match finds a key in', line),
  };
}

/** Lines whose key the user's pattern finds. In Docker's JSON it looks at the line inside, if it finds keys there. */
export function matchShape(pattern: KeyPattern, lines: readonly string[]): Shape {
  const envelope = isMostlyJson(lines, undefined) ? Envelope.of(lines, undefined) : undefined;
  const contents = envelope?.contentsOf(lines) ?? [];
  const isInside = envelope?.field === 'log' && contents.some((line) => pattern.exec(line) !== undefined);
  return isInside ? envelope.around(plainShape(pattern, contents)) : plainShape(pattern, lines);
}
