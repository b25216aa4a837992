import type { AnyFunction } from '../cache/calls.js';
import { INNER_CACHE } from '../cache/door.js';
import { likeOriginal } from './like-original.js';

/** Programs have these names on their functions, and find them on the wrapper too. */
const YIELDING: PropertyKey[] = ['peek', 'set', 'keyOf', 'size', 'calculatedSize', 'resize', 'resetStats'];

/** Gives a wrapper its handles, and then all that its original has. */
export function withHandles<H extends object>(
  wrapper: AnyFunction,
  handles: H,
  original: AnyFunction,
): AnyFunction & H {
  for (const name of Reflect.ownKeys(handles)) {
    // The handles of an original that is memoized itself would miss the wrapper's results.
    if (YIELDING.includes(name) && Object.hasOwn(original, name) && !(INNER_CACHE in original)) continue;
    const handle = Reflect.getOwnPropertyDescriptor(handles, name)!;
    // A getter can be assigned over, as the other handles can.
    const set = (value: unknown): unknown =>
      Reflect.defineProperty(wrapper, name, { value, writable: true, enumerable: true });
    Reflect.defineProperty(wrapper, name, handle.get ? { ...handle, set, enumerable: false } : handle);
  }
  return likeOriginal(wrapper, original) as AnyFunction & H;
}
