import type { AnyFunction } from '../cache/calls.js';

/** What reflect-metadata and its like add to `Reflect`, if the program has loaded one. */
interface Metadata {
  getMetadataKeys?(target: object): unknown[];
  getMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Gives a wrapper the name, arity, properties and metadata of the function that it wraps. Frameworks find their routes
 * and guards there. What the wrapper has already, such as its handles and `call`, stays its own.
 */
export function likeOriginal(wrapper: AnyFunction, original: AnyFunction): AnyFunction {
  for (const key of Reflect.ownKeys(original)) {
    if (key in wrapper) continue;
    const property = { ...Reflect.getOwnPropertyDescriptor(original, key), configurable: true };
    Reflect.defineProperty(wrapper, key, 'value' in property ? { ...property, writable: true } : property);
  }
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getMetadataKeys?.(original) ?? [])
    metadata.defineMetadata(key, metadata.getMetadata(key, original), wrapper);
  return Object.defineProperties(wrapper, {
    name: { value: original.name },
    length: { value: original.length },
  });
}
