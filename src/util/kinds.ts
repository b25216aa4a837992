export type ObjectKind = 'plain' | 'array' | 'date' | 'regexp' | 'map' | 'set' | 'buffer' | 'other';

/** For each built-in class, its kind and a member that throws on anything that only claims to be one. */
const BUILT_INS = new Map<string, [kind: ObjectKind, prototype: object, member: string]>([
  ['[object Date]', ['date', Date.prototype, 'getTime']],
  ['[object RegExp]', ['regexp', RegExp.prototype, 'source']],
  ['[object Map]', ['map', Map.prototype, 'size']],
  ['[object Set]', ['set', Set.prototype, 'size']],
  ['[object ArrayBuffer]', ['buffer', ArrayBuffer.prototype, 'byteLength']],
]);

/** What an object is, subclasses included. Unlike `instanceof`, this knows objects from other realms. */
export function kindOf(object: object): ObjectKind {
  if (Array.isArray(object)) return 'array';
  if (isPlain(object)) return 'plain';
  const builtIn = BUILT_INS.get(Object.prototype.toString.call(object));
  if (builtIn === undefined) return 'other';
  const [kind, prototype, member] = builtIn;
  try {
    const found: unknown = Reflect.get(prototype, member, object);
    if (typeof found === 'function') found.call(object);
    return kind;
  } catch {
    return 'other';
  }
}

/** Whether an array, date, regular expression, map or set is of a class derived from the built-in one. */
export function isOfSubclass(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as object | null;
  return prototype === null || !isPlain(prototype);
}

function isPlain(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (prototype === null || prototype === Object.prototype) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}
