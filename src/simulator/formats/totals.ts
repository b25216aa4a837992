import type { Row } from '../fields/fields.js';
import type { Intake } from '../fields/intake.js';
import { readable } from '../input/text.js';
import { isBlank } from './table-layout.js';

/** What spreadsheets call a row of totals. Its sums give it away in any other language. */
const LABEL = new RegExp(
  String.raw`^\s*(?:grand |sub-?)?(?:tota+le?s?|totalt|totaux|sum|summe|summa|suma|soma|somme|count|average|gesamt\p{L}*|` +
    String.raw`ergebnis|eindtotaal|razem|celkem|összesen|yhteensä|toplam|i alt|итого?|всего|合计|总计|合計|総計|總計|합계|총계)` +
    String.raw`(?: \p{L}+)?\s*:?\s*$`,
  'iu',
);
/** A sum of fewer rows may be met by chance. */
const TELLING_ROWS = 8;

/** Sums take time, so in a longer table a total is known by its other signs. */
const ROWS_SUMMED = 2 ** 16;
/** Such as a total, a count and an average. */
const MOST_TOTALS = 3;

/** Passes on a table's rows, but for the totals that a spreadsheet put under them. The last few are held back to tell. */
export function withoutTotals(
  width: number,
  intake: Intake,
  onRow: (row: Row, line: number) => void,
): { add(row: Row, line: number): void; end(): void } {
  const above = new Totals(width);
  const rows: Row[] = [];
  const lines: number[] = [];
  const passOn = (): void => {
    const row = rows.shift()!;
    above.add(row);
    onRow(row, lines.shift()!);
  };
  return {
    add: (row, line) => {
      lines.push(line);
      if (rows.push(row) > MOST_TOTALS) passOn();
    },
    end: () => {
      while (rows.length > 0) {
        const [first, ...below] = rows.map((row) => above.signsIn(row));
        if (first > 1 && !below.includes(0)) break;
        if (first > 0 && !below.includes(0))
          intake.warn(`line ${lines[0]} counts as a request. If it is a total, remove it`);
        passOn();
      }
      for (intake.position of lines) intake.skip(() => 'it is a row of totals');
    },
  };
}

/** What the rows so far have in common, and what they add up to. */
class Totals {
  private rows = 0;
  private hasWords = false;
  private readonly sums: Float64Array;
  /** The columns that have held nothing but numbers, and those that have never been blank. */
  private numeric: number[];
  private filled: number[];

  constructor(width: number) {
    this.sums = new Float64Array(width);
    this.numeric = this.filled = Array.from(this.sums.keys());
  }

  add(row: Row): void {
    if (this.rows++ < TELLING_ROWS && isWord(row[0])) this.hasWords = true;
    if (this.rows > ROWS_SUMMED) return;
    if (this.filled.some((at) => !row[at])) this.filled = this.filled.filter((at) => row[at]);
    for (const at of this.numeric) this.sums[at] += amountOf(row[at] ?? '');
    const isNumeric = (at: number): boolean => !Number.isNaN(this.sums[at]);
    if (!this.numeric.every(isNumeric)) this.numeric = this.numeric.filter(isNumeric);
  }

  /** With two signs, a row is a total. With one, it may be. */
  signsIn(row: Row): number {
    const hasLabel = row.some(isLabel);
    const hasSum =
      this.rows > 1 &&
      this.rows <= ROWS_SUMMED &&
      this.numeric.some((at) => isAmount(row[at] ?? '', this.sums[at]));
    const hasGap = this.rows > 0 && this.filled.some((at) => isBlank(row[at] ?? ''));
    if (hasLabel && (hasGap || hasSum)) return 2;
    if (isLabel(row[0])) return 1 + Number(row.some((cell) => isAmount(cell, this.rows)));
    if (!hasSum) return 0;
    const isNamed = isWord(row[0]) || isBlank(row[0]);
    const isNoChance = this.rows >= TELLING_ROWS || (isNamed && (hasGap || !this.hasWords));
    return hasGap || isNamed ? 1 + Number(isNoChance) : 0;
  }
}

function isLabel(cell: string): boolean {
  return cell.length < 100 && LABEL.test(readable(cell));
}

function isWord(cell: string): boolean {
  return /^[\p{L}\p{M} :]{2,}$/u.test(readable(cell));
}

function amountOf(cell: string): number {
  const amount = cell === '-' ? 0 : Number(cell);
  return Number.isNaN(amount) ? Number(cell.replace(',', '.')) : amount;
}

/** A total may have its thousands marked off, or be a formula that was never worked out. */
function isAmount(cell: string, amount: number): boolean {
  if (/^=\p{L}+\(/u.test(cell)) return true;
  const isNear = (written: number): boolean => Math.abs(written - amount) <= 0.005 + amount * 1e-9;
  return (
    amount > 0 && (isNear(amountOf(cell)) || isNear(Number(cell.replace(/(?<=\d)\D{1,3}(?=\d{3}\b)/g, ''))))
  );
}
