// What `byValue` compares of each kind of object.
import { isObject } from '../util/check.js';
import { exactKindOf, isOfBaseClass } from '../util/kinds.js';

/** Makes an object's text from those of its parts. */
export type Join = (texts: string[]) => string;

/** An object's text, or else its parts and how to join their texts. */
type Opened = string | [parts: unknown[], join: Join];

type Name = string | symbol;

/** A typed array's properties can be listed only with all its indexes, which takes far longer than to read its bytes. */
const MOST_LISTED_ITEMS = 1024;
/** Few enough to pass as arguments. */
const BYTES_PER_CALL = 4096;
const FEW_TEXTS = 12;

const standIns = new WeakMap<object, symbol>();

/** Returns `undefined` for an object that counts by identity. */
export function open(object: object): Opened | undefined {
  switch (exactKindOf(object)) {
    case 'plain':
      return [propertiesOf(object, namesOf(object)), (texts) => `{${pairsOf(texts)}}`];
    case 'array': {
      const { length } = object as unknown[];
      // An array lists its indexes first, and then its length.
      const names = namesOf(object);
      if (names.length === length + 1 && names[length] === 'length')
        return [object as unknown[], (texts) => `[${listOf(texts)}]`];
      const others = names.filter((name) => name !== 'length');
      return [propertiesOf(object, others), (texts) => `A${length}{${pairsOf(texts)}}`];
    }
    case 'map':
      return withProperties(object, [
        [...(object as Map<unknown, unknown>)].flat(),
        (texts) => `M{${pairsOf(texts)}}`,
      ]);
    case 'set':
      return withProperties(object, [[...(object as Set<unknown>)], (texts) => `S{${listOf(sort(texts))}}`]);
    case 'date':
      return withProperties(object, `D${(object as Date).getTime()}`);
    case 'regexp': {
      const { source, flags, lastIndex } = object as RegExp;
      const names = namesOf(object).filter((name) => name !== 'lastIndex' || lastIndex !== 0);
      return withProperties(object, `R${JSON.stringify(source)}${flags}`, names);
    }
    default:
      try {
        return ArrayBuffer.isView(object) ? openView(object) : openByTag(object);
      } catch {
        // It only claims to be of its class, or its buffer has been transferred.
        return undefined;
      }
  }
}

function openView(view: ArrayBufferView): Opened | undefined {
  const prototype = Reflect.getPrototypeOf(view)!;
  const isBuffer = prototype === globalThis.Buffer?.prototype;
  const type = isBuffer ? 'Buffer' : tagOf(view);
  // Each class of typed array extends one that they all share.
  if (!isBuffer && !isOfBaseClass(type === 'DataView' ? view : prototype)) return undefined;
  const length = type === 'DataView' ? 0 : (view as Uint8Array).length;
  const names = length > MOST_LISTED_ITEMS ? [] : namesOf(view).slice(length);
  return typed(view, type, textOfBytes(new Uint8Array(view.buffer, view.byteOffset, view.byteLength)), names);
}

/** The web's classes have no test but their tag that also knows those of undici, jsdom and other realms. */
function openByTag(object: object): Opened | undefined {
  if (!isOfBaseClass(object)) return undefined;
  const type = tagOf(object);
  const content = contentOf(object, type);
  // Some implementations keep their insides under symbols.
  return typeof content === 'string'
    ? typed(object, type, content, Object.getOwnPropertyNames(object))
    : undefined;
}

function contentOf(object: object, type: string): unknown {
  switch (type) {
    case 'URL':
      return (object as URL).href;
    case 'URLSearchParams':
    case 'Headers':
      return JSON.stringify([...(object as Iterable<unknown>)]);
    case 'ArrayBuffer':
    case 'SharedArrayBuffer':
      // Unlike a typed array, a DataView refuses what is no buffer.
      return textOfBytes(new Uint8Array(new DataView(object as ArrayBuffer).buffer));
    default:
      return undefined;
  }
}

function typed(object: object, type: string, content: string, names: Name[]): Opened {
  return withProperties(object, [[type, content], (texts) => `T{${pairsOf(texts)}}`], names);
}

/** Adds the properties that a program has put on an object of a built-in class. */
function withProperties(object: object, opened: Opened, names = namesOf(object)): Opened {
  if (names.length === 0) return opened;
  const [parts, join] = typeof opened === 'string' ? [[], () => opened] : opened;
  return [
    [...parts, ...propertiesOf(object, names)],
    (texts) => `${join(texts.slice(0, parts.length))}&{${pairsOf(texts.slice(parts.length))}}`,
  ];
}

/** The same as `Reflect.ownKeys`, which takes several times as long. */
function namesOf(object: object): Name[] {
  const names: Name[] = Object.getOwnPropertyNames(object);
  for (const symbol of Object.getOwnPropertySymbols(object)) names.push(symbol);
  return names;
}

/** Each name and then its value. Sorted, so that cycles are met in the same order in equal objects. */
function propertiesOf(object: object, names: Name[]): unknown[] {
  const parts: unknown[] = [];
  for (const name of sort(names.filter((each) => typeof each === 'string'))) {
    if (Object.prototype.propertyIsEnumerable.call(object, name)) parts.push(name, Reflect.get(object, name));
    // The brackets tell it from an enumerable one.
    else parts.push([name], hiddenValueOf(object, name));
  }
  for (const name of names) if (typeof name === 'symbol') parts.push(name, Reflect.get(object, name));
  return parts;
}

/** A getter that is not enumerable is not written to be walked: it may throw, or make new objects without end. */
function hiddenValueOf(object: object, name: string): unknown {
  const getter = Reflect.getOwnPropertyDescriptor(object, name)?.get;
  try {
    const value: unknown = Reflect.get(object, name);
    if (getter === undefined || !isObject(value)) return value;
    if (!standIns.has(value)) standIns.set(value, Symbol());
    return standIns.get(value);
  } catch {
    return getter;
  }
}

function pairsOf(texts: string[]): string {
  const pairs: string[] = [];
  for (let index = 0; index < texts.length; index += 2) pairs.push(`${texts[index]}:${texts[index + 1]}`);
  return listOf(sort(pairs));
}

// For the few texts that most objects have, these two take a fraction of the time of an array's own methods.

function sort(texts: string[]): string[] {
  if (texts.length > FEW_TEXTS) return texts.sort();
  for (let next = 1; next < texts.length; next++) {
    const text = texts[next];
    let at = next;
    for (; at > 0 && texts[at - 1] > text; at--) texts[at] = texts[at - 1];
    texts[at] = text;
  }
  return texts;
}

export function listOf(texts: string[]): string {
  let list = texts[0] ?? '';
  for (let at = 1; at < texts.length; at++) list += `,${texts[at]}`;
  return list;
}

function tagOf(object: object): string {
  return Object.prototype.toString.call(object).slice('[object '.length, -1);
}

function textOfBytes(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += BYTES_PER_CALL)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + BYTES_PER_CALL));
  return text;
}
