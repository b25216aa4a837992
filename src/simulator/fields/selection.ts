import { types } from 'node:util';
import { describe, wrongType } from '../../util/check.js';
import { messageOf } from '../../util/text.js';
import { asBytes, readable } from '../input/text.js';

/** A list may also be given as one item, or as one text with commas. */
function itemsOf(name: string, value: unknown): string[] {
  const items = Array.isArray(value) ? (value as unknown[]) : [value];
  if (items.length === 0 || !items.every((item) => typeof item === 'string' || typeof item === 'number'))
    throw wrongType(name, 'a value, or a list that is not empty', value);
  return items.flatMap((item) => String(item).split(',')).map((item) => item.trim());
}

/** Reads GET,HEAD. */
export function parseMethods(name: string, value: unknown): Set<string> {
  const methods = itemsOf(name, value);
  const bad = methods.find((method) => !/^[a-z][\w.-]*$/i.test(method));
  if (bad !== undefined) throw new RangeError(`Each ${name} must be such as GET, got ${describe(bad)}`);
  return new Set(methods.map((method) => method.toUpperCase()));
}

/** Reads 200, 200-399 and 2xx. */
export function parseStatuses(name: string, value: unknown): Set<number> {
  const statuses = new Set<number>();
  for (const item of itemsOf(name, value)) {
    const [, low, high = low] = /^(\d{3})(?:-(\d{3}))?$/.exec(item.replace(/^(\d)xx$/i, '$100-$199')) ?? [];
    if (!(+low <= +high))
      throw new RangeError(`Each ${name} must be such as 200, 200-399 or 2xx, got ${describe(item)}`);
    for (let status = +low; status <= +high; status++) statuses.add(status);
  }
  return statuses;
}

const ESCAPES_AND_CLASSES = /\\.|\[(?:\\.|[^\]\\])*\]/g;
const FIRST_GROUP = /\((?!\?)|\(\?<(\w+)>/;
const FIELD_GROUPS = ['method', 'status', 'size', 'time', 'duration'];

/** A user's pattern, whose first group is the key, unless one is called `key`. */
export class KeyPattern {
  /** The names of its groups. */
  readonly names: string[];
  readonly groupCount: number;
  private readonly pattern: RegExp;

  constructor(name: string, value: unknown) {
    if (typeof value !== 'string' && !types.isRegExp(value))
      throw wrongType(name, 'a RegExp or a string', value);
    try {
      this.pattern = new RegExp(value, typeof value === 'string' ? '' : value.flags.replace(/[gy]/g, ''));
    } catch (cause) {
      throw new RangeError(`${name} is no pattern: ${messageOf(cause)}`, { cause });
    }
    const empty = new RegExp(`|${this.pattern.source}`, this.pattern.flags).exec('')!;
    this.names = Object.keys(empty.groups ?? {});
    this.groupCount = empty.length - 1;
    if (this.groupCount === 0)
      throw new RangeError(`${name} needs a group around the key, as in "id=(\\d+)"`);
    const [, first] = FIRST_GROUP.exec(this.pattern.source.replace(ESCAPES_AND_CLASSES, '')) ?? [];
    if (FIELD_GROUPS.includes(first) && !this.names.includes('key'))
      throw new RangeError(
        `${name} has the ${first} as its first group, so the key's group must be (?<key>…)`,
      );
  }

  /** The key and the groups. Both the text and the key have a character for each byte. */
  exec(bytes: string): { key: string; groups: RegExpExecArray } | undefined {
    const text = readable(bytes);
    const groups = this.pattern.exec(text);
    const key = this.names.includes('key') ? groups?.groups!.key : groups?.[1];
    return key ? { key: text === bytes ? key : asBytes(key), groups: groups! } : undefined;
  }
}
