// Plain data for another process: JSON in which every array starts with the name of the type that it stands for.
// Redis stores it, so it must not change. `v8.serialize` will not do, because an older Node cannot always read what a
// newer one wrote.
import { isUint8Array } from 'node:util/types';
import { describe } from '../util/check.js';
import { exactKindOf } from '../util/kinds.js';

const DEEPEST = 500;

export interface Terms {
  readonly largestBytes: number;
  /** The message for a part that is not plain data. `place` is such as `[0]["id"]`, and `fault` such as "is a symbol". */
  refusal(place: string, fault: string): string;
}

class Encoder {
  private readonly path: (string | number)[] = [];
  private readonly ancestors = new Set<object>();
  /** Fewer bytes than have been written. It stops shared objects from unfolding without end. */
  private bytes = 0;

  constructor(private readonly terms: Terms) {}

  encode(value: unknown): unknown {
    this.count(typeof value === 'string' ? value.length + 2 : 2);
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return ['Number', '-0'];
        return Number.isFinite(value) ? value : ['Number', String(value)];
      case 'bigint':
        return ['BigInt', this.encode(String(value))];
      case 'undefined':
        return ['undefined'];
      case 'object':
        return value === null ? null : this.enter(value);
      default:
        throw this.refuse(`is a ${typeof value}`);
    }
  }

  private enter(object: object): unknown {
    if (this.ancestors.has(object)) throw this.refuse('contains itself');
    if (this.ancestors.size === DEEPEST) throw new RangeError(`it is nested more than ${DEEPEST} deep`);
    this.ancestors.add(object);
    const encoded = this.encodeObject(object);
    this.ancestors.delete(object);
    return encoded;
  }

  private encodeObject(object: object): unknown {
    if (isUint8Array(object)) {
      this.count(object.length);
      const base64 = Buffer.from(object.buffer, object.byteOffset, object.length).toString('base64');
      return [Buffer.isBuffer(object) ? 'Buffer' : 'Uint8Array', base64];
    }
    switch (exactKindOf(object)) {
      case 'plain':
        return Object.fromEntries(
          Object.entries(object).map(([name, part]) => [name, this.child(name, part)]),
        );
      case 'array':
        return this.list('Array', object as unknown[]);
      case 'set':
        return this.list('Set', object as Set<unknown>);
      case 'map':
        return this.list('Map', [...(object as Map<unknown, unknown>)].flat());
      case 'date':
        return ['Date', this.encode((object as Date).getTime())];
      case 'regexp':
        return this.list('RegExp', [(object as RegExp).source, (object as RegExp).flags]);
      default:
        throw this.refuse(`is an instance of ${object.constructor?.name || 'a class'}`);
    }
  }

  private list(type: string, parts: Iterable<unknown>): unknown[] {
    const encoded: unknown[] = [type];
    for (const part of parts) encoded.push(this.child(encoded.length - 1, part));
    return encoded;
  }

  private child(name: string | number, value: unknown): unknown {
    if (typeof name === 'string') this.count(name.length);
    this.path.push(name);
    const encoded = this.encode(value);
    this.path.pop();
    return encoded;
  }

  private count(bytes: number): void {
    const { largestBytes } = this.terms;
    if ((this.bytes += bytes) > largestBytes) throw new RangeError(`it takes over ${largestBytes} bytes`);
  }

  private refuse(fault: string): TypeError {
    const place = this.path.map((name) => `[${describe(name)}]`).join('');
    return new TypeError(this.terms.refusal(place, fault));
  }
}

function textOf(part: unknown): string {
  if (typeof part !== 'string') throw new TypeError(`expected a string, got ${describe(part)}`);
  return part;
}

function revive(json: unknown, depth: number): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (depth > DEEPEST + 1) throw new RangeError(`it is nested more than ${DEEPEST} deep`);
  if (!Array.isArray(json)) {
    // JSON.parse made these own properties, so even `__proto__` is assigned as plain data.
    const object = json as Record<string, unknown>;
    for (const name of Object.keys(object)) object[name] = revive(object[name], depth + 1);
    return object;
  }
  const parts: unknown[] = [];
  for (let at = 1; at < json.length; at++) parts.push(revive(json[at], depth + 1));
  switch (json[0]) {
    case 'Array':
      return parts;
    case 'Set':
      return new Set(parts);
    case 'Map': {
      const map = new Map<unknown, unknown>();
      for (let at = 0; at < parts.length; at += 2) map.set(parts[at], parts[at + 1]);
      return map;
    }
    case 'Date':
      return new Date(Number(parts[0]));
    case 'RegExp':
      return new RegExp(textOf(parts[0]), textOf(parts[1]));
    case 'Buffer':
      return Buffer.from(textOf(parts[0]), 'base64');
    case 'Uint8Array':
      return new Uint8Array(Buffer.from(textOf(parts[0]), 'base64'));
    case 'Number':
      return Number(textOf(parts[0]));
    case 'BigInt':
      return BigInt(textOf(parts[0]));
    case 'undefined':
      return undefined;
    default:
      throw new TypeError(`${describe(json[0])} is not a type that the default codec knows`);
  }
}

/** What `JSON.stringify` can write with no loss. Throws if the value is not plain data, or is too large. */
export function toJson(value: unknown, terms: Terms): unknown {
  return new Encoder(terms).encode(value);
}

/** Takes what `JSON.parse` made of that, and may change it. */
export function fromJson(json: unknown): unknown {
  return revive(json, 0);
}
