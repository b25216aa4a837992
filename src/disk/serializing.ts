import { DefaultDeserializer, DefaultSerializer } from 'node:v8';
import type { SavedEntry } from '../transfer/cargo.js';
import { CloneCheck } from './cloneable.js';

declare module 'v8' {
  interface DefaultDeserializer {
    /** Node documents this for subclasses. The default reads a `Buffer`, a typed array or a `DataView`. */
    _readHostObject(): ArrayBufferView;
  }
}

/** Each field that some entry of a block has, for all of them. That is half the bytes and the time of an object each. */
type Columns = Record<string, unknown[]>;

/** Gathers entries into the payload of one block: their values one by one, and then the columns of all else. */
export class Packer {
  private readonly check = new CloneCheck();
  private values: unknown[] = [];
  private columns: Columns = {};
  private serializer = newSerializer();
  /** Whether the serializer has failed, which leaves a part of a value in its bytes. */
  private isSpoilt = false;

  get count(): number {
    return this.values.length;
  }

  /** Returns whether the entry's value can be serialized. */
  add(entry: SavedEntry): boolean {
    try {
      if (!this.check.passes(entry.value)) return false;
      this.serializer.writeValue(entry.value);
    } catch {
      this.serializer = newSerializer();
      this.isSpoilt = true;
      return false;
    }
    for (const name in entry)
      if (name !== 'value') (this.columns[name] ??= [])[this.count] = entry[name as keyof SavedEntry];
    this.values.push(entry.value);
    return true;
  }

  /** Gives the payload, and starts the next. */
  take(): Buffer {
    const serializer = this.isSpoilt ? newSerializer() : this.serializer;
    if (this.isSpoilt) for (const value of this.values) serializer.writeValue(value);
    serializer.writeValue(this.columns);
    this.serializer = newSerializer();
    this.values = [];
    this.columns = {};
    this.isSpoilt = false;
    return serializer.releaseBuffer();
  }
}

function newSerializer(): DefaultSerializer {
  const serializer = new DefaultSerializer();
  serializer.writeHeader();
  return serializer;
}

/** Node's own would give views of the payload, which would keep all of it alive, and see it being used again. */
class CopyingDeserializer extends DefaultDeserializer {
  override _readHostObject(): ArrayBufferView {
    const view = super._readHostObject();
    const copy = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    return Buffer.isBuffer(view) ? Buffer.from(copy) : new (view.constructor as DataViewConstructor)(copy);
  }
}

/** The entries in a payload. Throws if this Node cannot read one. */
export function unpack(payload: Buffer, count: number): SavedEntry[] {
  const deserializer = new CopyingDeserializer(payload);
  const entries: Record<string, unknown>[] = [];
  deserializer.readHeader();
  while (entries.length < count) entries.push({ key: undefined, value: deserializer.readValue() });
  for (const [name, column] of Object.entries(deserializer.readValue() as Columns))
    entries.forEach((entry, at) => (entry[name] = column[at]));
  return entries as unknown as SavedEntry[];
}
