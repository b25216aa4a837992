/** Writes control and direction-changing characters as `\uXXXX`, so that text cannot drive a terminal. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** Such as "1 key" or "1,200 keys". */
export function countOf(count: number, one: string, several = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : several}`;
}

/** Pads each cell to the width of its column. Only `textColumn` is aligned to the left. */
export function padded(rows: string[][], textColumn: number): string[][] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column === textColumn ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad));
}

/** The message of whatever was thrown. It never throws itself. */
export function messageOf(error: unknown): string {
  try {
    return String((error as { message?: unknown } | undefined)?.message ?? error);
  } catch {
    return 'an object was thrown';
  }
}
