import type { Column } from '../fields/intake.js';
import { keyFieldOf, namedAsUrl } from '../fields/key-field.js';
import { noSuchField, rowFields } from '../fields/fields.js';
import { SLOW_LINE } from '../input/idle.js';
import { InputFault } from '../trace-error.js';
import { shapeOf, type LogReader, type Shape } from './shape.js';
import { wordsOf } from './words.js';

const TITLE = 'a W3C extended log';
const FIELDS = '#Fields:';
const CELL = /"[^"]*(?:""[^"]*)*"(?![^ ])|[^ ]+/g;

export function isW3c(lines: readonly string[]): boolean {
  return lines.some((line) => line.startsWith(FIELDS));
}

function unquoted(cell: string): string {
  const isQuoted = cell.length > 1 && cell.startsWith('"') && cell.endsWith('"');
  return isQuoted ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

/** The format doubles a quote inside quotes, but some servers put a backslash before it. */
function cellsOf(line: string, width: number): string[] {
  if (line.includes('\t')) return line.includes('"') ? line.split('\t').map(unquoted) : line.split('\t');
  const cells = line.includes('"') ? line.match(CELL)! : undefined;
  return cells?.length === width ? cells.map(unquoted) : wordsOf(line);
}

/** The lines under one `#Fields:` directive. */
function sectionOf(directive: string, column: Column): Shape {
  const names = wordsOf(directive.slice(FIELDS.length));
  const fields = rowFields(names, names.length);
  const key = keyFieldOf(fields, [names], column) ?? (column === undefined ? namedAsUrl(fields) : undefined);
  if (key === undefined) throw noSuchField(names, column);
  const parse = (line: string): readonly string[] | undefined => {
    const row = cellsOf(line, names.length);
    return row.length === names.length || (row.length === names.length + 1 && row.at(-1) === '')
      ? row
      : undefined;
  };
  const keyOf = (row: readonly string[]): unknown => {
    const found = key.get(row);
    return found === '-' || found === '' ? undefined : found;
  };
  return shapeOf(TITLE, key.name, { parse, fields }, keyOf);
}

/** IIS, CloudFront and others. A server that restarts writes its directives again, perhaps with other fields. */
export function w3cShape(lines: readonly string[], column: Column): Shape {
  const directive = lines.find((line) => line.startsWith(FIELDS));
  if (directive === undefined) throw new InputFault(`it has no ${FIELDS} line`);
  const first = sectionOf(directive, column);
  return {
    ...first,
    open: (intake) => {
      let section: LogReader | undefined;
      first.open(intake);
      return {
        read: (line) => {
          if (!line.startsWith('#')) return section?.read(line) ?? false;
          if (!line.startsWith(FIELDS)) return true;
          section = sectionOf(line, column).open(intake);
          intake.idle.pass(SLOW_LINE, 0, true);
          return true;
        },
      };
    },
  };
}
