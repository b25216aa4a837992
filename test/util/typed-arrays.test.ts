import { resizedInSteps, zeros } from '../../src/util/typed-arrays.js';

test('small arrays start as zeros and never overlap, though they share buffers', () => {
  const arrays = Array.from({ length: 600 }, (_, at) => {
    const array = zeros<any>([Uint8Array, Int32Array, Float64Array][at % 3], at % 71);
    expect([array.length, array.every((item) => item === 0)]).toEqual([at % 71, true]);
    return array.fill(1 + (at % 250));
  });
  expect(arrays.filter((array, at) => array.some((item) => item !== 1 + (at % 250)))).toEqual([]);
  expect(new Set(arrays.map(({ buffer }) => buffer)).size).toBeLessThan(300);
});

test.each([3, 10, 300_000])('a copy of length %d has the padding and the latest writes', (length) => {
  const array = new Float64Array(5);
  const steps = resizedInSteps(array, length, Infinity);
  let step = steps.next();
  for (; !step.done; step = steps.next()) array[2]++;
  const copy = step.value as Float64Array;
  expect([copy.length, copy[2], copy.subarray(5).every((item) => item === Infinity)]).toEqual([
    length,
    length > 10 ? 5 : 0,
    true,
  ]);
});
