// The table that sums up the main grid.
import { figuresOf, type Results } from './report.js';
import { advantages, geometricMean, mean } from './statistics.js';
import { COMPARED, WITH_TTL } from './suites/filled.js';

/** The suites that it is made from. */
export const HEADLINE_SUITES = ['plain', 'ttl', 'hits', 'bytes'];

const TITLES: Partial<Record<string, string>> = { compat: '`warmlist/compat`', 'lru-cache': 'lru-cache 11' };

/** Whether a line of a suite's summary says the same as this table. */
export function isInHeadline(suite: string, line: string): boolean {
  return (
    HEADLINE_SUITES.includes(suite) &&
    COMPARED.some((name) => line === `${name} over lru-cache, geometric mean`)
  );
}

export function formatHeadline({ plain, ttl, hits, bytes }: Results['suites']): string {
  const rows = COMPARED.flatMap((name) =>
    [false, true].map((hasTtl) => {
      const { samples } = hasTtl ? ttl : plain;
      const speeds = [false, true].map((takesMedian) =>
        geometricMean(advantages(figuresOf({ samples, takesMedian }), name, ['lru-cache'])),
      );
      const [hitPercent, entryBytes] = [hits, bytes].map((suite) =>
        mean(Object.values(figuresOf(suite)).map((row) => row[hasTtl ? name + WITH_TTL : name])),
      );
      const title = TITLES[name] ?? `\`${name}\``;
      return [
        title,
        hasTtl ? '`ttl`' : 'none',
        ...speeds.map((speed) => `${speed.toFixed(2)}x`),
        `${hitPercent.toFixed(1)}%`,
        entryBytes.toFixed(0),
      ];
    }),
  );
  const header = [
    'Cache',
    'Lifetime',
    'Speed, best round',
    'Speed, median round',
    'Hit ratio',
    'Bytes per entry',
  ];
  return [header, ['-', '-', '-:', '-:', '-:', '-:'], ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}
