// Reads the folder of public traces.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { readTrace, simulate, type Trace } from 'warmlist/simulator';
import { XzReadableStream } from 'xz-decompress';

/** A line of reference.csv: a `trace`, a `size`, and each policy's hit ratio in percent. */
export type Row = Record<string, string>;

/** Requests with their keys numbered from 0 in order of first appearance, and each key's first size. */
export class Requests {
  readonly keys: number[] = [];
  readonly sizes: number[] = [];
  private readonly numbers = new Map<string, number>();

  add(key: string, size: number): void {
    if (!this.numbers.has(key)) this.numbers.set(key, this.sizes.push(size) - 1);
    this.keys.push(this.numbers.get(key)!);
  }
}

export class TraceFolder {
  readonly rows: Row[];

  constructor(private readonly folder: string) {
    this.rows = parse(readFileSync(join(folder, 'reference.csv')), { columns: true });
  }

  /** The traces that have rows. */
  get names(): string[] {
    return [...new Set(this.rows.map((row) => row.trace))];
  }

  rowsOf(name: string): Row[] {
    return this.rows.filter((row) => row.trace === name);
  }

  read(name: string): Promise<Trace> {
    const file = this.fileOf(name);
    return readTrace(file, { format: file.endsWith('.xz') ? 'int32be' : undefined });
  }

  /** A trace shows its requests only to a contender, so this has one that takes notes and never hits. */
  async requestsOf(name: string): Promise<Requests> {
    const requests = new Requests();
    const set = (key: string, size: number): void => requests.add(key, size);
    await simulate(await this.read(name), {
      policies: [],
      sizes: [1],
      contenders: { notes: () => ({ get: () => undefined, set }) },
    });
    return requests;
  }

  /** The one trace with sizes. Its lines are a time, a key and bytes. */
  async readCdn(): Promise<Requests> {
    const text = await new Response(
      new XzReadableStream(new Blob([readFileSync(this.fileOf('cdn'))]).stream()),
    ).text();
    const requests = new Requests();
    for (const [, key, bytes] of parse(text, { delimiter: ' ' })) requests.add(key, Number(bytes));
    return requests;
  }

  private fileOf(name: string): string {
    const file = readdirSync(this.folder).find((each) =>
      new RegExp(`^${name}(\\.trace)?\\.[gx]z$`).test(each),
    );
    if (file === undefined) throw new Error(`${this.folder} has no trace called ${name}`);
    return join(this.folder, file);
  }
}

export function meanOf(numbers: number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}
