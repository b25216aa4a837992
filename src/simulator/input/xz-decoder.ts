import { Mutex } from 'async-mutex';
import { XzReadableStream } from 'xz-decompress';

/** XZ Embedded, as the library compiles it to WebAssembly. */
interface Exports {
  memory: { buffer: ArrayBuffer };
  create_context(): number;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

/** The loader makes a new instance at each call, and leaves it in the field. */
interface Loader {
  _getModuleInstance(): Promise<void>;
  _moduleInstance: { exports: Exports } | undefined;
}

/** The 32-bit words that a context starts with. */
const [CAPACITY, INPUT, INPUT_USED, OUTPUT, OUTPUT_USED] = [0, 1, 2, 4, 5];

const loading = new Mutex();

/**
 * The library's own streams share one instance of its decoder, and so take turns: one that stalls holds up the rest.
 * This drives an instance that nothing else uses.
 */
export class XzDecoder {
  private readonly context: number;

  private constructor(private readonly wasm: Exports) {
    this.context = wasm.create_context();
  }

  static create(): Promise<XzDecoder> {
    const loader = XzReadableStream as unknown as Loader;
    return loading.runExclusive(async () => {
      await loader._getModuleInstance();
      const { exports } = loader._moduleInstance!;
      loader._moduleInstance = undefined;
      return new XzDecoder(exports);
    });
  }

  /**
   * Decodes until the input is used or the output is full. `status` is XZ Embedded's `xz_ret`. It tells of a stream's
   * end only when it is given no input.
   */
  decode(input: Uint8Array): { status: number; used: number; output: Uint8Array } {
    const { wasm, context } = this;
    const before = this.words();
    const supplied = input.subarray(0, before[CAPACITY]);
    new Uint8Array(wasm.memory.buffer).set(supplied, before[INPUT]);
    before[OUTPUT_USED] = 0;
    wasm.supply_input(context, supplied.length);
    const status = wasm.get_next_output(context);
    const after = this.words();
    const output = new Uint8Array(wasm.memory.buffer, after[OUTPUT], after[OUTPUT_USED]).slice();
    return { status, used: after[INPUT_USED], output };
  }

  /** A view lasts only until the memory grows. */
  private words(): Uint32Array {
    return new Uint32Array(this.wasm.memory.buffer, this.context, OUTPUT_USED + 1);
  }
}
