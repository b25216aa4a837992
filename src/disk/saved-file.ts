import type { FileHandle } from 'node:fs/promises';
import { deserialize } from 'node:v8';
import type { SavedEntry } from '../transfer/cargo.js';
import { BlockReader, CUT, DAMAGED, type Block } from './block-reader.js';
import { isListOfNumbers, readEnding, type Ending } from './ending.js';
import { Kind } from './format.js';
import { unpack } from './serializing.js';

/** A block of entries, and the number of its first among all in the file. */
interface EntriesBlock {
  readonly block: Block;
  readonly first: number;
  readonly count: number;
}

/** A file that has been checked from end to end. */
export class SavedFile {
  /** How many entries it has to give. */
  size = 0;
  /** The newest pass first. */
  private readonly entryBlocks: EntriesBlock[];

  private constructor(
    private readonly reader: BlockReader,
    private readonly blocks: Block[],
    private readonly kept: Uint8Array,
    readonly ending: Ending,
  ) {
    const ofEntries = blocks.filter(({ kind }) => kind === Kind.Entries);
    let [at, first] = [0, 0];
    const passes = ending.passes.map((counts) =>
      counts.map((count) => ({ block: ofEntries[at++], first: (first += count) - count, count })),
    );
    if (at !== ofEntries.length || Math.ceil(first / 8) !== kept.length) throw new Error(DAMAGED);
    this.entryBlocks = passes.reverse().flat();
    for (let bits of kept) for (; bits !== 0; bits &= bits - 1) this.size++;
  }

  /** Throws an error that says what is wrong with the file. */
  static async open(handle: FileHandle, size: number): Promise<SavedFile> {
    const reader = new BlockReader(handle, size);
    const blocks = await reader.survey();
    const [keptBlock, endBlock] = blocks.slice(-2);
    if (endBlock?.kind !== Kind.End || keptBlock.kind !== Kind.Kept) throw new Error(CUT);
    const kept = new Uint8Array(await reader.payloadOf(keptBlock));
    const file = new SavedFile(reader, blocks, kept, readEnding(await reader.payloadOf(endBlock)));
    if (releaseOf(file.ending.v8) > releaseOf(process.versions.v8)) await file.checkReadable();
    return file;
  }

  /** The entries, the best first, a block at a time. They have yet to be checked. */
  async *entries(): AsyncGenerator<SavedEntry[]> {
    const { kept } = this;
    for (const { block, first, count } of this.entryBlocks) {
      const values = unpack(await this.reader.payloadOf(block), count);
      yield values.filter((_, at) => kept[(first + at) >> 3] & (1 << ((first + at) & 7)));
    }
  }

  async *ghosts(): AsyncGenerator<number[]> {
    for (const block of this.blocks)
      if (block.kind === Kind.Ghosts)
        yield* [deserialize(await this.reader.payloadOf(block))].filter(isListOfNumbers);
  }

  /** V8 reads all that an older one has written. What a newer one has can only be tried. */
  private async checkReadable(): Promise<void> {
    for (const { block, count } of this.entryBlocks) {
      const payload = await this.reader.payloadOf(block);
      try {
        unpack(payload, count);
      } catch (cause) {
        throw new Error(
          `it is from a newer Node (V8 ${this.ending.v8}), and has values that this one cannot read`,
          { cause },
        );
      }
    }
  }
}

/** A number that rises with the first two parts of V8's version. The others do not change its formats. */
function releaseOf(version: string): number {
  const [major, minor] = version.split('.').map(Number);
  return major * 1000 + minor;
}
