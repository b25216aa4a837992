/**
 * The setter for a class's `Symbol.toStringTag`, which lets a subclass assign its own.
 *
 * The classes have tags because Vue's `reactive` wraps any object without one in a Proxy, and private fields
 * cannot be read through that.
 */
export function setStringTag(object: object, value: string): void {
  Object.defineProperty(object, Symbol.toStringTag, { value, writable: true, configurable: true });
}
