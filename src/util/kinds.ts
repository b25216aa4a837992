export type ObjectKind = 'array' | 'date' | 'regexp' | 'map' | 'set' | 'buffer' | 'other';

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
  const parent = Reflect.getPrototypeOf(object);
  if (parent === null || parent === Object.prototype) return 'other';
  const builtIn = BUILT_INS.get(Object.prototype.toString.call(object));
  if (!builtIn) return 'other';
  const [kind, prototype, member] = builtIn;
  try {
    const found: unknown = Reflect.get(prototype, member, object);
    if (typeof found === 'function') found.call(object);
    return kind;
  } catch {
    return 'other';
  }
}

/** What an object is as data. An instance of any class but a built-in one is `other`. */
export function exactKindOf(object: object): ObjectKind | 'plain' {
  if (!Array.isArray(object) && isPlain(object)) return 'plain';
  return isOfBaseClass(object) ? kindOf(object) : 'other';
}

/** Whether the object's class extends no other. */
export function isOfBaseClass(object: object): boolean {
  const prototype = Reflect.getPrototypeOf(object);
  return prototype !== null && isPlain(prototype);
}

/** Whether it inherits nothing but what all objects do. Fastify's parsers put an empty prototype in between. */
function isPlain(object: object): boolean {
  for (let above = Reflect.getPrototypeOf(object); above !== null && above !== Object.prototype;) {
    const next = Reflect.getPrototypeOf(above);
    // That of another realm.
    if (next === null && Object.hasOwn(above, 'isPrototypeOf')) break;
    if (Reflect.ownKeys(above).length > 0) return false;
    above = next;
  }
  return true;
}
