import { hasMethod } from '../../util/check.js';
import { kindOf } from '../../util/kinds.js';

/** What things take in 64-bit V8 without pointer compression, which is how Node is built. */
export const enum Bytes {
  Word = 8,
  Double = 16,
  StringHeader = 16,
  Object = 24,
  Array = 48,
  Collection = 72,
  MapCell = 28,
  SetCell = 20,
  DictionaryCell = 24,
  Buffer = 88,
  View = 96,
  Date = 112,
  Opaque = 64,
}

/** An object with more properties than this is a hash table that holds its own names. */
const MOST_SHARED_NAMES = 128;

/** The method by which an opaque key lists what it keeps alive. Registered, so that both builds agree. */
export const KEY_PARTS: unique symbol = Symbol.for('warmlist.keyParts');

/** Adds up what a value and its key keep alive. Buffers are only listed, since other values may share them. */
export class Tally {
  bytes: number = Bytes.Word;
  /** Each buffer, with the views of it that were met. It is among them itself if it was met too. */
  buffers: Map<ArrayBufferLike, (ArrayBufferView | ArrayBufferLike)[]> | undefined = undefined;
  /** How many arguments the key stands for, if it is a memoized call's. */
  readonly keyParts: number;
  /** Also the queue: a Set's iterator reaches what is added while it runs. */
  private objects: Set<object> | undefined = undefined;

  constructor(value: unknown, key: unknown) {
    this.add(value);
    const parts = hasMethod(key, KEY_PARTS) ? (key as { [KEY_PARTS](): unknown[] })[KEY_PARTS]() : undefined;
    this.keyParts = parts?.length ?? 0;
    this.add(parts ?? key);
    for (const object of this.objects ?? []) {
      const own = this.open(object);
      this.bytes += own;
    }
  }

  private add(value: unknown): void {
    if (typeof value === 'string') {
      const width = isTwoByte(value) ? 2 : 1;
      this.bytes += Bytes.StringHeader + wholeWords(value.length * width);
    } else if (typeof value === 'number') {
      if ((value | 0) !== value) this.bytes += Bytes.Double;
    } else if (typeof value === 'bigint') {
      this.bytes += Bytes.Double + wholeWords(value.toString(16).length / 2);
    } else if (typeof value === 'function' || typeof value === 'symbol') {
      this.bytes += Bytes.Opaque;
    } else if (typeof value === 'object' && value !== null) {
      (this.objects ??= new Set()).add(value);
    }
  }

  /** Adds what an object holds, and returns the bytes of the object itself. */
  private open(object: object): number {
    if (ArrayBuffer.isView(object)) {
      this.list(object.buffer, object);
      return Bytes.View;
    }
    switch (kindOf(object)) {
      case 'array':
        return this.openArray(object as unknown[]);
      case 'map':
        for (const pair of Map.prototype.entries.call(object)) for (const part of pair) this.add(part);
        return Bytes.Collection + cellsFor((object as Map<unknown, unknown>).size) * Bytes.MapCell;
      case 'set':
        for (const member of Set.prototype.values.call(object)) this.add(member);
        return Bytes.Collection + cellsFor((object as Set<unknown>).size) * Bytes.SetCell;
      case 'buffer':
        this.list(object as ArrayBuffer, object as ArrayBuffer);
        return 0;
      case 'date':
        return Bytes.Date;
      case 'regexp':
        this.add((object as RegExp).source);
        return Bytes.Opaque;
      default:
        return this.openProperties(object);
    }
  }

  private list(buffer: ArrayBufferLike, part: ArrayBufferView | ArrayBufferLike): void {
    const parts = (this.buffers ??= new Map()).get(buffer);
    if (parts === undefined) this.buffers.set(buffer, [part]);
    else parts.push(part);
  }

  private openArray(array: unknown[]): number {
    // A sparse array can be billions long and nearly empty.
    for (let index = 0; index < array.length; index++)
      if (!(index in array)) return this.openProperties(array);
    // An array of nothing but numbers holds them unboxed.
    if (array.some((item) => typeof item !== 'number')) for (const item of array) this.add(item);
    return Bytes.Array + array.length * Bytes.Word;
  }

  private openProperties(object: object): number {
    const names = Reflect.ownKeys(object);
    for (const name of names) this.add(Reflect.getOwnPropertyDescriptor(object, name)?.value);
    if (names.length > MOST_SHARED_NAMES) for (const name of names) this.add(name);
    // An object that is made without a prototype, as rows of `node:sqlite` are, is always a hash table.
    else if (Reflect.getPrototypeOf(object) !== null) return Bytes.Object + names.length * Bytes.Word;
    return Bytes.Collection + cellsFor(names.length * 1.5) * Bytes.DictionaryCell;
  }
}

function isTwoByte(text: string): boolean {
  // `RegExp.input` keeps the last text that matched, so another match follows.
  return /[\u0100-\uffff]/.test(text) && /^/.test('');
}

function wholeWords(bytes: number): number {
  return Math.ceil(bytes / Bytes.Word) * Bytes.Word;
}

function cellsFor(entries: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(entries, 4)));
}
