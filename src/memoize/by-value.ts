import { hashText } from '../cache/keys/hash.js';
import { IDENTITY_MARK, identityOf } from '../util/identity.js';
import { listOf, open, type Join } from './value-parts.js';

/** A longer text is written once under a name, so that shared and deeply nested parts cost no more than their size. */
const LONGEST_INLINE_TEXT = 128;

/**
 * A `key` for {@link memoize} that compares arguments by content. That goes for plain objects, arrays, dates, regular
 * expressions, maps, sets, binary data, `URL`, `URLSearchParams` and `Headers`. Anything else is compared as `Map`
 * does. An object is plain if it inherits nothing but what all objects do.
 *
 * The order of properties and of a map's or set's members does not matter. Cycles and any depth are fine. Properties
 * that are not enumerable count. So do those that you add to an array, a map and so on, except to a typed array of
 * more than 1,024 items.
 *
 * The key is as large as the content, and its form may change.
 */
export function byValue(...args: unknown[]): unknown {
  return new Writer().write(args);
}

/** An object whose parts are being written. */
interface Frame {
  readonly object: object;
  readonly parts: unknown[];
  readonly texts: string[];
  readonly join: Join;
}

/**
 * Writes a value as a text that only equal values have. It keeps its own stack, as values can be deep. The texts are
 * keys in Redis, and so a stored format.
 */
class Writer {
  private readonly stack: Frame[] = [];
  /** Each object's text, or `undefined` while it is on the stack. */
  private readonly texts = new Map<object, string | undefined>();
  /** A label for each object that a cycle leads back to. */
  private readonly labels = new Map<object, string>();
  private readonly named = new Map<string, string>();
  private mark = '';

  write(args: unknown[]): string {
    const { stack } = this;
    stack.push({ object: args, parts: args, texts: [], join: listOf });
    for (;;) {
      const { object, parts, texts, join } = stack[stack.length - 1];
      if (texts.length < parts.length) {
        const text = this.textOrOpen(parts[texts.length]);
        if (text !== undefined) texts.push(text);
      } else if (stack.length > 1) {
        this.texts.set(object, this.shorten(`${this.labels.get(object) ?? ''}${join(texts)}`));
        stack.pop();
      } else {
        const text = this.mark + join(texts);
        if (this.named.size === 0) return text;
        return [text, ...Array.from(this.named, ([name, long]) => `${name}=${long}`).sort()].join(';');
      }
    }
  }

  /** A value's text. If its parts must be written first, puts it on the stack and returns `undefined`. */
  private textOrOpen(value: unknown): string | undefined {
    if (typeof value !== 'object' || value === null) return this.shorten(this.textOfAtom(value));
    if (this.texts.has(value)) return this.texts.get(value) ?? `^${this.labelOf(value)}`;
    const opened = open(value);
    if (opened === undefined) return this.textOfIdentity(value);
    if (typeof opened === 'string') return opened;
    this.texts.set(value, undefined);
    this.stack.push({ object: value, parts: opened[0], texts: [], join: opened[1] });
    return undefined;
  }

  private textOfAtom(value: unknown): string {
    switch (typeof value) {
      case 'string':
        return `${value.length}"${value}`;
      case 'bigint':
        return `${value}n`;
      case 'function':
        return this.textOfIdentity(value);
      case 'symbol':
        return Symbol.keyFor(value) === undefined
          ? this.textOfIdentity(value)
          : `$${this.textOfAtom(value.description)}`;
      default:
        return String(value);
    }
  }

  private textOfIdentity(thing: WeakKey): string {
    this.mark = IDENTITY_MARK;
    return `@${identityOf(thing)}`;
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
