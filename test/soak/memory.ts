import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { getHeapSpaceStatistics } from 'node:v8';

/** Bytes of each kind. They are kept apart, so that the heap's noise hides no leak in array buffers. */
export interface Memory {
  heap: number;
  buffers: number;
}

export const KIB = 1024;
export const MIB = 1024 * KIB;

export async function memoryInUse(): Promise<Memory> {
  // Weak references last until the turn ends, and the memory of buffers is freed a collection late.
  for (let round = 0; round < 2; round++) {
    await setImmediate();
    gc();
  }
  // Compiled code comes and goes by hundreds of kilobytes.
  const spaces = getHeapSpaceStatistics().filter(({ space_name }) => !/code|trusted/.test(space_name));
  const heap = spaces.reduce((sum, space) => sum + space.space_used_size, 0);
  return { heap, buffers: process.memoryUsage().arrayBuffers };
}

export function growth(from: Memory, to: Memory): Memory {
  return { heap: to.heap - from.heap, buffers: to.buffers - from.buffers };
}

export function describeMemory({ heap, buffers }: Memory): string {
  return `${kibibytes(heap)} of heap and ${kibibytes(buffers)} of array buffers`;
}

export function assertWithin(what: string, used: Memory, most: Memory) {
  const isWithin = used.heap <= most.heap && used.buffers <= most.buffers;
  assert.ok(isWithin, `${what} ${describeMemory(used)}, where ${describeMemory(most)} are allowed`);
}

function kibibytes(bytes: number): string {
  return `${(Math.round(bytes / KIB) || 0).toLocaleString('en-US')} KiB`;
}
