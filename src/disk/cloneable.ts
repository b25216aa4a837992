/** V8 writes values that are nested more deeply than it can read. This leaves it most of the stack. */
const DEEPEST = 500;
/** Most values are small trees, for which it does not pay to note what has been seen. */
const MOST_UNNOTED = 32;

const WITHOUT_PARTS = new Set(
  ['Date', 'RegExp', 'ArrayBuffer', 'String', 'Number', 'Boolean', 'BigInt'].map(
    (name) => `[object ${name}]`,
  ),
);

/**
 * Finds what Node's serializer would take without an error, and not give back: it makes an empty object of a `URL`,
 * `Headers` or a `Blob`, and cannot read a WebAssembly module, or an error that is its own cause.
 */
export class CloneCheck {
  private count = 0;
  private seen: Set<object> | undefined = undefined;
  private readonly openErrors: object[] = [];

  /** This runs the value's getters, and throws what they do. */
  passes(value: unknown): boolean {
    this.count = this.openErrors.length = 0;
    this.seen = undefined;
    return this.check(value, 0);
  }

  private check(value: unknown, depth: number): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
    if (value === null || ArrayBuffer.isView(value)) return true;
    if (depth > DEEPEST || this.openErrors.includes(value)) return false;
    if (this.seen?.has(value)) return true;
    if (++this.count > MOST_UNNOTED) (this.seen ??= new Set()).add(value);
    const tag = Object.prototype.toString.call(value);
    switch (tag) {
      case '[object Object]':
      case '[object Array]':
        return this.checkAll(Object.values(value), depth);
      case '[object Map]':
      case '[object Set]': {
        const members = value as Map<unknown, unknown>;
        return this.checkAll(members.keys(), depth) && this.checkAll(members.values(), depth);
      }
      case '[object Error]':
        return this.checkCause(value as Error, depth);
      default:
        return WITHOUT_PARTS.has(tag);
    }
  }

  private checkAll(parts: Iterable<unknown>, depth: number): boolean {
    for (const part of parts) if (!this.check(part, depth + 1)) return false;
    return true;
  }

  private checkCause(error: Error, depth: number): boolean {
    this.openErrors.push(error);
    const passes = this.check(error.cause, depth + 1);
    this.openErrors.pop();
    return passes;
  }
}
