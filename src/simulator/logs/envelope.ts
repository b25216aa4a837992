import type { Column } from '../fields/intake.js';
import { fieldOf, hasFields } from '../fields/json-fields.js';
import { asBytes } from '../input/text.js';
import { mostly } from '../mostly.js';
import { isHttpLine } from './http.js';
import { jsonOf } from './json.js';
import { expected, withoutColours, type Shape } from './shape.js';

/** Where Docker, journald, winston and log shippers put a line of text. */
const TEXT_FIELDS = ['log', 'MESSAGE', 'message', 'textPayload', 'msg', '@message', '_raw'];
/** So many others are searched for the lines of an access log. */
const MOST_FIELDS = 50;

/** journald writes text with colour codes as an array of bytes. */
function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  return Array.isArray(value) && value.every(Number.isInteger) ? Buffer.from(value).toString() : undefined;
}

/** A log whose lines are each wrapped in a JSON object. */
export class Envelope {
  constructor(readonly field: string) {}

  static of(lines: readonly string[], column: Column): Envelope | undefined {
    return Envelope.among(
      lines.map((line) => jsonOf(line)),
      column,
    );
  }

  /** The envelope that at least half of the objects among these values have. */
  static among(values: readonly unknown[], column: Column): Envelope | undefined {
    const records = values.filter(hasFields).filter((value) => !Array.isArray(value));
    const isUsual = (field: string): boolean =>
      mostly(records, (record) => textOf(record[field]) !== undefined);
    const holdsRequests = (field: string): boolean =>
      mostly(records, (record) => isHttpLine(textOf(record[field]) ?? ''));
    const field =
      [...TEXT_FIELDS.filter((name) => name === column), ...TEXT_FIELDS].find(isUsual) ??
      Object.keys(records[0] ?? {})
        .slice(0, MOST_FIELDS)
        .find(holdsRequests);
    return field === undefined ? undefined : new Envelope(field);
  }

  /** The line inside, and the time at which it was written. */
  unwrap(line: string): { text: string; time: unknown } | undefined {
    const record = jsonOf(line) as Record<string, unknown> | undefined;
    const text = textOf(record?.[this.field] ?? fieldOf(record, this.field));
    if (text === undefined) return undefined;
    const time = record!.time ?? record!.timestamp ?? record!['@timestamp'] ?? record!.__REALTIME_TIMESTAMP;
    return { text: withoutColours(asBytes(text.trimEnd())), time };
  }

  contentsOf(lines: readonly string[]): string[] {
    return lines.flatMap((line) => this.unwrap(line)?.text || []);
  }

  around(inner: Shape): Shape {
    const title = `${inner.title}, inside the JSON field ${this.field}`;
    return {
      title,
      keyField: inner.keyField,
      rival: inner.rival,
      fits: (line) => inner.fits(this.unwrap(line)?.text ?? ''),
      explain: (line) => {
        const text = this.unwrap(line)?.text;
        return text === undefined
          ? expected(`a JSON object with the field "${this.field}"`, line)
          : inner.explain(text);
      },
      open: (intake) => {
        const reader = inner.open(intake);
        return {
          read: (line, outerTime) => {
            const content = this.unwrap(line);
            return (
              content !== undefined &&
              (content.text === '' || reader.read(content.text, content.time ?? outerTime))
            );
          },
          end: () => reader.end?.(),
        };
      },
    };
  }
}
