/** Starts each text of `byValue` that has an identity number in it, and no other. JSON and URL encoding leave it as it is. */
export const IDENTITY_MARK = '~warmlist-id~';

const ids = new WeakMap<WeakKey, number>();
let lastId = 0;

/** A number that stands for an object, or a symbol not from `Symbol.for`, without keeping it alive. */
export function identityOf(thing: WeakKey): number {
  let id = ids.get(thing);
  if (id === undefined) ids.set(thing, (id = ++lastId));
  return id;
}

/** Whether a key is, or has in it, a text that means nothing in another process. */
export function dependsOnIdentity(key: unknown): boolean {
  return typeof key === 'string' && key.includes(IDENTITY_MARK);
}

let copyId: string | undefined;

/** Adds this copy's own ending to a key that has an identity number, which stands for another object in each copy. */
export function unshared(key: string): string {
  return dependsOnIdentity(key) ? `${key}:${(copyId ??= Math.random().toString(36))}` : key;
}
