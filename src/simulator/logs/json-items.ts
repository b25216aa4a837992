import { stringify } from 'lossless-json';
import type { Intake } from '../fields/intake.js';
import { textOfKey } from '../fields/json-fields.js';
import { asBytes } from '../input/text.js';
import { MAX_KEY_LENGTH } from '../limits.js';
import { InputFault, placed } from '../trace-error.js';
import { Envelope } from './envelope.js';
import { JsonRecords } from './json-records.js';
import { survey } from './survey.js';

const SAMPLED_ITEMS = 500;
const SAMPLED_BYTES = 2 ** 22;

interface ItemReader {
  keyField: string;
  /** Returns false if the item has no part in any request. */
  read(item: unknown): boolean;
  explain(item: unknown): string;
  end(): void;
}

/** Reads the items of a JSON document. It holds the first ones back until they have shown what the fields are. */
export class JsonItems {
  private readonly sample: unknown[] = [];
  private reader: ItemReader | undefined;

  constructor(private readonly intake: Intake) {
    intake.unit = 'item';
  }

  add(item: unknown, offset: number): void {
    if (this.reader !== undefined) return this.read(item);
    if (this.sample.push(item) === SAMPLED_ITEMS || offset > SAMPLED_BYTES) this.start();
  }

  /** Returns the key's field. */
  end(): string {
    if (this.reader === undefined && this.sample.length > 0) this.start();
    this.reader?.end();
    return this.reader?.keyField ?? '';
  }

  private start(): void {
    const { sample, intake } = this;
    this.reader = wrappedLines(sample, intake) ?? plainRecords(sample, intake);
    for (const item of sample) this.read(item);
  }

  private read(item: unknown): void {
    const { intake, reader } = this;
    intake.position++;
    try {
      if (!reader!.read(item)) intake.skip(() => reader!.explain(item));
    } catch (error) {
      throw placed(error, `item ${intake.position}`);
    }
  }
}

function plainRecords(sample: readonly unknown[], intake: Intake): ItemReader {
  const records = new JsonRecords(sample, intake.settings.column);
  if (records.key === undefined) throw new InputFault(records.explain(sample[0]), 'item 1');
  const { key } = records;
  const reader = records.open(intake);
  return {
    keyField: key.name,
    read: (item) => {
      const found = key.get(item);
      checkLength('a key', lengthOf(found));
      return reader.read(textOfKey(found), item);
    },
    explain: (item) => records.explain(item),
    end: () => reader.end(),
  };
}

/** A cloud's export has a line of the log in each item. Such items are read as JSON Lines are. */
function wrappedLines(sample: readonly unknown[], intake: Intake): ItemReader | undefined {
  const { column } = intake.settings;
  const envelope = Envelope.among(sample, column);
  if (envelope === undefined) return undefined;
  const lineOf = (item: unknown): string => {
    checkLength('a message', lengthOf((item as Record<string, unknown> | null)?.[envelope.field]));
    return asBytes(stringify(item)!);
  };
  const shape = survey(sample.map(lineOf), column)?.shape;
  if (shape === undefined) return undefined;
  const reader = shape.open(intake);
  return {
    keyField: shape.keyField,
    read: (item) => reader.read(lineOf(item)),
    explain: (item) => shape.explain(lineOf(item)),
    end: () => reader.end?.(),
  };
}

export function lengthOf(value: unknown): number {
  return typeof value === 'string' ? value.length : 0;
}

/** Refuses a string that is too long to be looked into. */
export function checkLength(what: string, length: number): void {
  if (length > MAX_KEY_LENGTH)
    throw new InputFault(`${what} of more than ${MAX_KEY_LENGTH} characters, which is the limit`);
}
