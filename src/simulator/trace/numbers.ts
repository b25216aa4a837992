/** A number for each request of a block, in four bytes for as long as all of them fit. */
export type Numbers = Uint32Array | Float64Array;

/** Every block but the last has this many. */
export const BLOCK_REQUESTS = 2 ** 16;

/** Stores a number, and returns the array, which is a wider one if the number needs that. */
export function withNumber(numbers: Numbers | undefined, at: number, value: number): Numbers {
  numbers ??= new Uint32Array(BLOCK_REQUESTS);
  numbers[at] = value;
  if (numbers[at] === value) return numbers;
  return withNumber(Float64Array.from(numbers), at, value);
}

/** A number for each request or change of a whole trace. Blocks of zeros take no memory. */
export class NumberColumn {
  private readonly blocks: (Numbers | undefined)[] = [];

  at(index: number): number {
    return this.blocks[Math.floor(index / BLOCK_REQUESTS)]?.[index % BLOCK_REQUESTS] ?? 0;
  }

  set(index: number, value: number): void {
    const block = Math.floor(index / BLOCK_REQUESTS);
    if (value !== 0 || this.blocks[block] !== undefined)
      this.blocks[block] = withNumber(this.blocks[block], index % BLOCK_REQUESTS, value);
  }
}
