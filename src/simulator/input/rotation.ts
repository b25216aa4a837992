const COMPRESSED = /\.(?:gz|gzip|xz|zst|zstd)$/i;
/** As in access.log-20250310, or access-2025-03-10T10-00-00.000.log. It is not looked for in a folder's name. */
const DATE = /[-._]{1,2}((?:19|20)\d\d-?[01]\d-?[0-3]\d(?:[-._T]?\d{2,10}){0,4})(?=(?:\.[a-z]+)?$)/i;

export function withoutCompression(file: string): string {
  return file.replace(COMPRESSED, '');
}

export interface Generation {
  file: string;
  /** The name that the file had while it was written. */
  live: string;
  number: number;
  date: string | undefined;
}

/**
 * The files in the order given, except that the generations of one rotated log take their places oldest first.
 * A higher number or an earlier date is older, and the file with neither is the newest. Names such as app.1.log
 * keep their order, since tools number them in either direction.
 */
export function oldestFirst(files: readonly string[]): Generation[] {
  const names = new Set(files.map(withoutCompression));
  const generations = files.map((file): Generation => {
    const name = withoutCompression(file);
    const date = DATE.exec(name)?.[1].replace(/\D/g, '');
    if (date !== undefined) return { file, live: name.replace(DATE, ''), number: 0, date };
    const [, live, number] = /^(.*)\.(\d{1,4})$/s.exec(name) ?? [];
    // The numbers of part.1 and part.2 run forwards.
    const isRotated = live !== undefined && (/log$/i.test(live) || names.has(live));
    return { file, live: isRotated ? live : name, number: isRotated ? Number(number) + 1 : 0, date };
  });
  const logs = new Map<string, Generation[]>(generations.map(({ live }) => [live, []]));
  for (const generation of generations.toSorted(byAge).reverse()) logs.get(generation.live)!.push(generation);
  return generations.map(({ live }) => logs.get(live)!.pop()!);
}

function byAge(first: Generation, second: Generation): number {
  const [one, other] = [first.date ?? 'now', second.date ?? 'now'];
  return second.number - first.number || (one < other ? -1 : Number(one > other));
}
