import { fromJson, toJson, type Terms } from '../../codec/json.js';
import type { Codec } from '../types.js';
import { LARGEST_VALUE_BYTES } from './record.js';

const TERMS: Terms = {
  largestBytes: LARGEST_VALUE_BYTES,
  refusal: (place, fault) => `value${place} ${fault}. Convert it to plain data, or supply a codec`,
};

export function defaultCodec<V>(): Codec<V> {
  return {
    encode: (value) => JSON.stringify(toJson(value, TERMS)),
    decode: (bytes) => fromJson(JSON.parse(bytes.toString())) as V,
  };
}
