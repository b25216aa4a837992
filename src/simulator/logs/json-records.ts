import { describe } from '../../util/check.js';
import type { Column, Intake } from '../fields/intake.js';
import { fieldOf, hasFields, jsonFields, rounded, textOfKey } from '../fields/json-fields.js';
import { askedPair, keyFieldOf, type KeyField } from '../fields/key-field.js';
import { findName } from '../fields/names.js';
import { type Field, type Fields } from '../fields/fields.js';
import { valuesOf } from '../fields/roles.js';
import { mostly } from '../mostly.js';
import { jointOf, openRecords, type RecordReader } from './request-joiner.js';
import { KEYS_ARE_LINES, looksLikeLog } from './signs.js';

/** What a sample of JSON values, from lines or from one document, tells of all of them. */
export class JsonRecords {
  readonly fields: Fields<unknown>;
  /** `undefined` if the user has to say which it is. */
  readonly key: KeyField<unknown> | undefined;
  /** Whether no field has a key's name. The only field may be the key, or else the message of a log. */
  readonly isGuess: boolean = false;

  constructor(
    sample: readonly unknown[],
    private readonly column: Column,
  ) {
    const exact = jsonFields(sample);
    this.fields = rounded(exact);
    if (column !== undefined) {
      this.key = askedKey(exact, column);
      return;
    }
    const lone = loneValueOf(sample);
    const named = lone !== undefined && !hasFields(sample[0]) ? lone : keyFieldOf(exact, sample, column);
    this.key = named ?? lone;
    this.isGuess = named === undefined;
  }

  keyOf(record: unknown): string | undefined {
    return textOfKey(this.key?.get(record));
  }

  /** Why a record is no request. */
  explain(record: unknown): string {
    let reason: string | undefined;
    const isNamed = this.key !== undefined && this.fields.names.includes(this.key.name);
    const key = fieldOf(
      record,
      this.column ?? (isNamed ? this.key!.name : undefined),
      (miss) => (reason = miss),
    );
    if (reason === undefined && textOfKey(key) === undefined)
      return `the key must be a string or a number, got ${describe(key)}`;
    return reason ?? 'it lacks the method or the status that the requests have';
  }

  open(intake: Intake): RecordReader<unknown> {
    // JSON Lines were looked into when their format was chosen. A document's items are first seen here.
    const keys =
      intake.unit === 'item' && intake.settings.match === undefined && this.key
        ? valuesOf(this.fields, this.key.get)
        : [];
    if (looksLikeLog(keys.filter((key) => typeof key === 'string'))) intake.warn(KEYS_ARE_LINES);
    return openRecords(this.fields, this.key && jointOf(this.key, this.fields), intake);
  }
}

/** A record that spells the name in another way than the sample still has the field. */
function askedKey(fields: Fields<unknown>, column: string | number): Field<unknown> {
  const name = fields.names[findName(fields.names, [String(column)])];
  if (name === undefined)
    return askedPair(fields, column) ?? { name: String(column), get: (record) => fieldOf(record, column) };
  const get = fields.get(name);
  return { name, get: name.includes('.') ? get : (record) => get(record) ?? fieldOf(record, column) };
}

/** Records that are a key alone, or hold nothing else. The first one and half of all must be so. */
function loneValueOf(sample: readonly unknown[]): Field<unknown> | undefined {
  const nameOf = (record: unknown): string | undefined => {
    if (!hasFields(record)) return '';
    const names = Object.keys(record);
    return names.length === 1 && !hasFields(record[names[0]]) ? names[0] : undefined;
  };
  const name = nameOf(sample[0]);
  if (name === undefined || !mostly(sample, (record) => nameOf(record) === name)) return undefined;
  if (!hasFields(sample[0])) return { name: 'the whole value', get: (record) => fieldOf(record, undefined) };
  const column = Array.isArray(sample[0]) ? 1 : name;
  return { name: column === 1 ? 'the only item' : name, get: (record) => fieldOf(record, column) };
}
