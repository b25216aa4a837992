import type { Column } from '../fields/intake.js';
import { showJsonKey } from '../fields/json-fields.js';
import { DURATION_NAMES, isAmong } from '../fields/names.js';
import { linesOf } from '../input/text.js';
import { JsonItems } from '../logs/json-items.js';
import { jsonOf } from '../logs/json.js';
import type { Format } from './format.js';
import { readValues } from './json-values.js';

const HAR_START = /^\s*\{\s*"log"\s*:\s*\{\s*"(?:version|creator|browser|pages|entries|comment)"/;

/** As in `{ "events": [{ … }] }`. */
const WRAPPED_ARRAY = /^\s*\{\s*"(\w+)"\s*:\s*\[\s*\{/;

/** The member that holds the records, unless the text has several objects one after another. */
function wrapperOf(sample: string): string | undefined {
  return /\}[ \t]*[\r\n]+\{/.test(sample) ? undefined : WRAPPED_ARRAY.exec(sample)?.[1];
}

/** Whether JSON text is spread over lines, or has all its records on one. Read by lines, it would give keys that mean nothing. */
export function isJsonDocument(sample: string, column: Column): boolean {
  const [first = '', second] = linesOf(sample).map((line) => line.trim());
  if (HAR_START.test(sample) || /^(?:\[|\[? ?\{)$/.test(first)) return true;
  if (wrapperOf(sample) !== undefined && !first.endsWith('}')) return true;
  if (second === undefined)
    return (
      /^\[\s*\{/.test(first) || (column === undefined && /^\[\s*["\d].*,/s.test(first) && isArrayOrCut(first))
    );
  return /^\[\s*(?:\{\s*)?"/.test(first) && (first.endsWith(',') || second.startsWith(','));
}

/** Whether a document comes after other text, such as a comment, a Markdown fence or the headers that curl prints. */
export function hasJsonDocument(lines: readonly string[]): boolean {
  const rest = lines.filter((line) => !/^(?:```|\/\/|#)/.test(line));
  const members = lines.filter((line) => /^[ \t]+"[^"]*": /.test(line));
  return (
    members.length * 4 > lines.length ||
    (rest.length < lines.length && isJsonDocument(rest.join('\n'), undefined))
  );
}

/** A log's line may start with a time in brackets. */
function isArrayOrCut(line: string): boolean {
  return jsonOf(line, true) !== undefined || /^\[\s*(?:"|[\d.]+\s*,)/.test(line);
}

/** An array of records, a HAR file, or indented records one after another, as jq prints them. */
export function jsonDocument(sample: string): Format {
  const isHar = HAR_START.test(sample);
  const wrapper = wrapperOf(sample);
  const isArray = wrapper !== undefined || sample.trimStart().startsWith('[');
  const path = isHar ? '$.log.entries.*' : wrapper !== undefined ? `$.${wrapper}.*` : isArray ? '$.*' : '$';
  return {
    title: isHar ? 'a HAR file' : isArray ? 'a JSON array' : 'JSON',
    kind: 'log',
    has: 'fields',
    showKey: showJsonKey,
    read: async (source, intake) => {
      const { costColumn } = intake.settings;
      if (isHar && costColumn !== undefined && isAmong(DURATION_NAMES, String(costColumn)))
        intake.settings = { ...intake.settings, costColumn: 'time' };
      const items = new JsonItems(intake);
      await readValues(source, intake.idle, path, (item) => items.add(item, source.offset));
      return items.end();
    },
  };
}
