/** Whether at least half of a sample passes a test. An empty one does not. */
export function mostly<T>(sample: readonly T[], test: (item: T, at: number) => boolean): boolean {
  return sample.filter(test).length * 2 >= Math.max(sample.length, 1);
}

/** The same for nine in ten. */
export function nearlyAll<T>(sample: readonly T[], test: (item: T, at: number) => boolean): boolean {
  return sample.filter(test).length >= Math.max(sample.length, 1) * 0.9;
}

/** How often each value comes, the most common first. */
export function tally<T>(values: readonly T[]): [value: T, count: number][] {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((first, second) => second[1] - first[1]);
}
