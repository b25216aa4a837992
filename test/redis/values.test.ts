import fc from 'fast-check';
import { defaultCodec } from '../../src/redis/format/codec.js';
import { readInvalidation } from '../../src/redis/format/invalidation.js';
import {
  checksumOf,
  decodeValue,
  encodeValue,
  parseRecord,
  writeRecord,
} from '../../src/redis/format/record.js';
import { readStamp, writeStamp } from '../../src/redis/format/stamp.js';
import { SEEDED } from '../support/caches.js';
import { FUZZ, mutate, mutations } from '../support/fuzz.js';

const codec = defaultCodec<any>();
const write = (value, tags?) => writeRecord({ id: 'a1', at: 17 }, tags, encodeValue('k', value, codec));
const readRecord = (key, record, codec) => {
  const { tags, body } = parseRecord(key, record);
  return { tags, value: decodeValue<any>(key, body, codec) };
};
const roundTrip = (value) => readRecord('k', write(value), codec).value;
const nest = (depth, wrap, core: any = 0) => Array.from({ length: depth }).reduce(wrap, core);
const anyText = fc.array(fc.nat(0xffff), { maxLength: 4 }).map((units) => String.fromCharCode(...units));
const anyValue = fc.anything({
  withBigInt: true,
  withMap: true,
  withSet: true,
  withDate: true,
  values: [
    anyText,
    fc.double(),
    fc.boolean(),
    fc.constantFrom(null, undefined, /a/g),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  ],
});

test('values and tags come back as they were', () => {
  fc.assert(
    fc.property(anyValue, fc.uniqueArray(anyText), (value, tags) => {
      const contents = readRecord('k', write(value, tags), codec);
      expect(fc.stringify([contents.value, contents.tags ?? []])).toBe(fc.stringify([value, tags]));
    }),
    SEEDED,
  );
});

test('a stamp comes back as it was, and fields from a later release are passed over', () => {
  const time = fc.option(fc.double({ min: 0, noNaN: true }), { nil: undefined });
  fc.assert(
    fc.property(fc.record({ at: time, ttl: time, refresh: time }), (stamp) => {
      expect(readStamp(`,later=1${writeStamp({ ...stamp, id: 'z9' })},own=many`)).toEqual({
        ...stamp,
        id: 'z9',
      });
    }),
    SEEDED,
  );
});

test("data that looks like the codec's own stays data", () => {
  const value = JSON.parse('{"__proto__":["Date",0],"toJSON":{"constructor":["undefined"]}}');
  expect(JSON.stringify(Object.entries(roundTrip(value)))).toBe(JSON.stringify(Object.entries(value)));
  expect(Object.getPrototypeOf(roundTrip(value))).toBe(Object.prototype);
});

test.each([(inner) => [inner], (inner) => ({ inner }), (inner) => new Map([[1, inner]])])(
  'nesting up to the limit comes back (%#)',
  (wrap) => {
    const record = write(nest(499, wrap, new Date(NaN)));
    expect(write(readRecord('k', record, codec).value).equals(record)).toBe(true);
    expect(() => write(nest(501, wrap))).toThrow('nested more than 500 deep');
  },
);

test('what cannot be encoded is named', () => {
  const cycle: any = { list: [] };
  cycle.list.push(cycle);
  expect(() => write(cycle)).toThrow('value["list"][0] contains itself');
  expect(() => write([Symbol()])).toThrow('value[0] is a symbol');
  expect(() => write(new (class User {})())).toThrow('is an instance of User');
  expect(() => write(new (class Registry extends Map {})())).toThrow('is an instance of Registry');
  expect(() => write(nest(60, (inner) => [inner, inner], 'x'.repeat(10_000)))).toThrow(RangeError);
  expect(() => encodeValue('k', 1, { encode: () => 5 as any, decode: () => 1 })).toThrow(
    'the result of codec.encode',
  );
});

test('a changed record is refused', () => {
  fc.assert(
    fc.property(anyValue, mutations, (value, changes) => {
      const record = write(value, ['t']);
      const changed = mutate(record, changes);
      fc.pre(!changed.equals(record));
      expect(() => readRecord('k', changed, codec)).toThrow('cannot be decoded');
    }),
    FUZZ,
  );
});

test('a changed record with a matching checksum gives a value that can be stored again, or a clear error', () => {
  fc.assert(
    fc.property(anyValue, mutations, (value, changes) => {
      const body = mutate(write(value, ['t']).subarray(19), changes);
      const start = `warmlist 1 ${checksumOf(Buffer.concat([Buffer.alloc(19), body]))
        .toString(16)
        .padStart(8, '0')}`;
      let decoded;
      try {
        decoded = readRecord('k', Buffer.concat([Buffer.from(start), body]), codec);
      } catch (error) {
        return expect(error.message).toContain('"k" cannot be decoded');
      }
      expect(() => write(decoded.value)).not.toThrow();
    }),
    FUZZ,
  );
});

test('a changed message is well formed or ignored', () => {
  fc.assert(
    fc.property(mutations, (changes) => {
      const read = readInvalidation(
        mutate(Buffer.from('17.5[1,"sender",3,"tag","name"]'), changes).toString(),
      );
      return (
        read === undefined ||
        (read.kind === 'tag' && read.shard >= 0 && read.shard < 16 && typeof read.name === 'string')
      );
    }),
    FUZZ,
  );
});
