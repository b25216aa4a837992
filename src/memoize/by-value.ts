import { hashText } from '../cache/keys/hash.js';
import { identityOf } from '../util/identity.js';
import { isOfSubclass, kindOf } from '../util/kinds.js';

/** A longer text is written once under a name, so that shared and deeply nested parts cost no more than their size. */
const LONGEST_INLINE_TEXT = 128;

/**
 * A `key` for {@link memoize} that compares plain objects, arrays, dates, regular expressions, maps and sets
 * by content, and anything else as `Map` does. The order of properties and of a map's or set's members does
 * not matter. Cycles and any depth are fine. The form of the key itself may change.
 */
export function byValue(...args: unknown[]): unknown {
  return new Writer().write(args);
}

/** An object whose parts are being written. */
interface Frame {
  readonly object: object;
  readonly parts: unknown[];
  readonly texts: string[];
  join(texts: string[]): string;
}

/** Writes a value as a text that only equal values have. It keeps its own stack, as values can be deep. */
class Writer {
  private readonly stack: Frame[] = [];
  /** Each object's text, or `undefined` while it is on the stack. */
  private readonly texts = new Map<object, string | undefined>();
  /** A label for each object that a cycle leads back to. */
  private readonly labels = new Map<object, string>();
  private readonly named = new Map<string, string>();

  write(args: unknown[]): string {
    const { stack } = this;
    stack.push({ object: args, parts: args, texts: [], join: String });
    for (;;) {
      const { object, parts, texts, join } = stack[stack.length - 1];
      if (texts.length < parts.length) {
        const text = this.textOrOpen(parts[texts.length]);
        if (text !== undefined) texts.push(text);
      } else if (stack.length > 1) {
        this.texts.set(object, this.shorten(`${this.labels.get(object) ?? ''}${join(texts)}`));
        stack.pop();
      } else {
        return [join(texts), ...Array.from(this.named, ([name, text]) => `${name}=${text}`).sort()].join(';');
      }
    }
  }

  /** A value's text. If its parts must be written first, puts it on the stack and returns `undefined`. */
  private textOrOpen(value: unknown): string | undefined {
    if (typeof value !== 'object' || value === null) return this.shorten(textOfAtom(value));
    if (this.texts.has(value)) return this.texts.get(value) ?? `^${this.labelOf(value)}`;
    const opened = open(value);
    if (typeof opened === 'string') return opened;
    this.texts.set(value, undefined);
    this.stack.push({ object: value, parts: opened[0], texts: [], join: opened[1] });
    return undefined;
  }

  private labelOf(object: object): string {
    if (!this.labels.has(object)) this.labels.set(object, `L${this.labels.size}`);
    return this.labels.get(object)!;
  }

  /** Names come from hashes and not from a counter, so they do not depend on the order of a set's members. */
  private shorten(text: string): string {
    if (text.length <= LONGEST_INLINE_TEXT) return text;
    let name = `#${hashText(text, 0x1b873593)}`;
    while ((this.named.get(name) ?? text) !== text) name += '+';
    this.named.set(name, text);
    return name;
  }
}

/** An object's text, or else its parts and how to join their texts. */
function open(object: object): string | [parts: unknown[], join: Frame['join']] {
  const kind = kindOf(object);
  switch (kind === 'plain' || !isOfSubclass(object) ? kind : 'other') {
    case 'plain':
      return [propertiesOf(object), (texts) => `{${pairsOf(texts)}}`];
    case 'array': {
      const { length } = object as unknown[];
      const names = Object.keys(object);
      const isDense = names.length === length && (length === 0 || names[length - 1] === String(length - 1));
      if (isDense) return [object as unknown[], (texts) => `[${texts.join()}]`];
      return [propertiesOf(object), (texts) => `A${length}{${pairsOf(texts)}}`];
    }
    case 'map':
      return [[...(object as Map<unknown, unknown>)].flat(), (texts) => `M{${pairsOf(texts)}}`];
    case 'set':
      return [[...(object as Set<unknown>)], (texts) => `S{${texts.sort().join()}}`];
    case 'date':
      return `D${(object as Date).getTime()}`;
    case 'regexp':
      return `R${JSON.stringify((object as RegExp).source)}${(object as RegExp).flags}`;
    default:
      return `@${identityOf(object)}`;
  }
}

/** Each name and then its value. Sorted, so that cycles are met in the same order in equal objects. */
function propertiesOf(object: object): unknown[] {
  const parts: unknown[] = [];
  const symbols = Object.getOwnPropertySymbols(object);
  for (const name of [...Object.keys(object).sort(), ...symbols]) parts.push(name, Reflect.get(object, name));
  return parts;
}

function pairsOf(texts: string[]): string {
  const pairs: string[] = [];
  for (let index = 0; index < texts.length; index += 2) pairs.push(`${texts[index]}:${texts[index + 1]}`);
  return pairs.sort().join();
}

function textOfAtom(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return `${value.length}"${value}`;
    case 'bigint':
      return `${value}n`;
    case 'function':
      return `@${identityOf(value)}`;
    case 'symbol':
      return Symbol.keyFor(value) === undefined
        ? `@${identityOf(value)}`
        : `$${textOfAtom(value.description)}`;
    default:
      return String(value);
  }
}
