/** The method that Node, Deno and Bun call to print an object. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

export interface InspectOptions {
  depth?: number | null;
  maxArrayLength?: number | null;
}

export type Inspect = (value: unknown, options: InspectOptions) => string;

const beingPrinted = new Set<object>();

/** Prints `owner` as `heading` and then its first items, laid out like a Map or an array. */
export function inspectItems<T>(
  owner: { readonly size: number },
  heading: string,
  items: Iterable<T>,
  collect: (shown: T[]) => Map<unknown, unknown> | unknown[],
  [depth, options, inspect]: [number | null, InspectOptions, Inspect],
): string {
  if (beingPrinted.has(owner)) return '[Circular]';
  if (depth !== null && depth < 0) return `[${heading}]`;
  const shown: T[] = [];
  for (const item of items) {
    if (shown.length >= (options.maxArrayLength ?? Infinity)) break;
    shown.push(item);
  }
  beingPrinted.add(owner);
  try {
    const body = inspect(collect(shown), { ...options, depth }).replace(/^Map\(\d+\) /, '');
    const hidden = owner.size - shown.length;
    const isCut = hidden > 0 && shown.length === options.maxArrayLength;
    return `${heading} ${body}${isCut ? ` ... ${hidden} more` : ''}`;
  } finally {
    beingPrinted.delete(owner);
  }
}
