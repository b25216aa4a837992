import { createReadStream } from 'node:fs';
import { getSystemErrorMap, types } from 'node:util';
import {
  checkBoolean,
  checkFunction,
  checkOneOf,
  checkOptions,
  checkString,
  checkWhole,
  hasMethod,
  wrongType,
} from '../util/check.js';
import { SIZE_NAMES, type Format } from './formats/format.js';
import { chooseFormat, FORMATS, type TraceFormat } from './formats/formats.js';
import { ByteSource } from './input/byte-source.js';
import { decompressed } from './input/decompress.js';
import { InputFault, messageOf, TraceError } from './trace-error.js';
import { TraceBuilder, type Trace } from './trace.js';

/** Options of {@link readTrace}. */
export interface ReadTraceOptions {
  /** Needed only where neither the content nor the file's name makes it certain. */
  format?: TraceFormat | undefined;
  /** The key's column or JSON field: a name, or a number from 1. The default is the one called "key". */
  column?: string | number | undefined;
  /** The same for sizes in bytes. Access logs and `oracle-general` call theirs "size". */
  sizeColumn?: string | number | undefined;
  /** Whether a CSV or TSV file has a header, where that cannot be told. */
  header?: boolean | undefined;
  /** What errors call a stream. */
  name?: string | undefined;
  /** Told how many bytes of the input have been read. */
  onProgress?: ((bytes: number) => void) | undefined;
}

function checkColumn(name: string, value: unknown): void {
  if (typeof value !== 'string') checkWhole(name, value);
}

/**
 * Reads a trace once, streaming, from a path or a stream. It may be plain, gzip, zstd or xz.
 * Input that is missing, empty, ambiguous, cut short or malformed rejects with a {@link TraceError}.
 */
export async function readTrace(
  input: string | AsyncIterable<Uint8Array | string>,
  options: ReadTraceOptions = {},
): Promise<Trace> {
  const isPath = typeof input === 'string';
  if (!isPath && !hasMethod(input, Symbol.asyncIterator))
    throw wrongType('input', 'a path or a stream', input);
  checkOptions(options, {
    format: checkOneOf(Object.keys(FORMATS)),
    column: checkColumn,
    sizeColumn: checkColumn,
    header: checkBoolean,
    name: checkString,
    onProgress: checkFunction,
  });
  const name = options.name ?? (isPath ? input : 'the input');
  const raw = new ByteSource(bytesOf(chunksOf(input), options.onProgress));
  let content = raw;
  try {
    content = await decompressed(raw);
    const [format, source] = await chooseFormat(content, name, options.format, options);
    // Empty input has no format to speak of, and is reported as empty below.
    if ((await source.peek(1)).length > 0) checkColumnsFit(format, options);
    const builder = new TraceBuilder(options.sizeColumn !== undefined);
    await format.read(source, builder, options);
    return builder.finish();
  } catch (error) {
    if (!(error instanceof InputFault)) throw error;
    throw new TraceError(`${name}${error.place === undefined ? '' : `, ${error.place}`}: ${error.message}`);
  } finally {
    // Not awaited: a decompressor may be waiting on a pipe whose writer has stalled.
    for (const source of [content, raw]) source.close().catch(() => undefined);
  }
}

async function* bytesOf(
  chunks: AsyncIterable<unknown>,
  onProgress?: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  let total = 0;
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    if (!types.isUint8Array(bytes)) throw wrongType('each chunk of input', 'bytes or text', chunk);
    onProgress?.((total += bytes.length));
    yield bytes;
  }
}

async function* chunksOf(input: string | AsyncIterable<unknown>): AsyncGenerator<unknown> {
  try {
    yield* typeof input === 'string' ? createReadStream(input, { highWaterMark: 2 ** 18 }) : input;
  } catch (error) {
    const [, explanation = messageOf(error)] =
      getSystemErrorMap().get((error as { errno: number })?.errno) ?? [];
    throw new InputFault(`cannot be read: ${explanation}`);
  }
}

function checkColumnsFit(format: Format, { column, sizeColumn }: ReadTraceOptions): void {
  if (format.hasColumns === true) return;
  if (column !== undefined) throw new InputFault('--column is only for CSV, TSV and JSON Lines');
  if (sizeColumn === undefined) return;
  if (format.hasSize !== true) throw new InputFault('its format has no sizes');
  if (!SIZE_NAMES.includes(String(sizeColumn).toLowerCase()))
    throw new InputFault('its size column is called "size"');
}
