type NumberColumn = Int32Array | Float64Array | Uint8Array;

/** A copy of a typed array, cut or padded with zeros to `length`. */
export function resized<T extends NumberColumn>(column: T, length: number): T {
  const copy = new (column.constructor as new (length: number) => T)(length);
  copy.set(length < column.length ? column.subarray(0, length) : column);
  return copy;
}

/**
 * A copy of an array, cut or padded to `length`, with no spare room behind it.
 * Start from `[undefined]`: V8 then stores every such array the same way, whatever is put in it.
 */
export function resizedArray<T>(column: T[], length: number): T[] {
  return length <= column.length
    ? column.slice(0, length)
    : column.concat(new Array<T>(length - column.length));
}
