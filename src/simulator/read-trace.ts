import { hasMethod, wrongType } from '../util/check.js';
import { Intake, type Settings } from './fields/intake.js';
import { isAmong, SIZE_NAMES } from './fields/names.js';
import type { Format } from './formats/format.js';
import type { AnyFormat } from './formats/formats.js';
import { openFile, type Opened } from './formats/open.js';
import { ByteSource } from './input/byte-source.js';
import { bytesOf, type Input } from './input/chunks.js';
import { decompressed } from './input/decompress.js';
import { oldestFirst } from './input/rotation.js';
import {
  settingsOf,
  type AnyFormatConfig,
  type ReadTraceConfig,
  type ReadTraceOptions,
} from './read-options.js';
import { InputFault, TraceError } from './trace-error.js';
import { TraceBuilder } from './trace/builder.js';
import type { Trace, TraceSource } from './trace/trace.js';

const SAMPLE_KEYS = 3;

/**
 * Reads a trace once, streaming, from a path, several paths or a stream. Each may be plain, gzip, zstd or xz.
 *
 * Paths are read in the order given, except that the generations of a rotated log, such as `access.log.1` or
 * `access.log-20260531`, are read oldest first. Lines of a log that are no request are skipped, and counted in
 * the trace's `sources`. Keys are compared whole: `7` and `07` differ, and so do `1` and `"1"` in JSON.
 * @throws A {@link TraceError} if the input is missing, empty, ambiguous or malformed, or is past one of the
 * limits that are listed there.
 */
export function readTrace(
  input: string | readonly string[] | AsyncIterable<Uint8Array | string>,
  options?: ReadTraceConfig,
): Promise<Trace>;
/** The same, for the formats `int32le` and `int64le` too. */
export function readTrace(
  input: string | readonly string[] | AsyncIterable<Uint8Array | string>,
  options?: AnyFormatConfig,
): Promise<Trace>;
/** The same, with {@link ReadTraceOptions}. */
export function readTrace(
  input: string | AsyncIterable<Uint8Array | string>,
  options?: ReadTraceOptions,
): Promise<Trace>;
export async function readTrace(
  input: Input | readonly string[],
  options: AnyFormatConfig = {},
): Promise<Trace> {
  const isList = Array.isArray(input) && input.length > 0 && input.every((path) => typeof path === 'string');
  if (!isList && typeof input !== 'string' && !hasMethod(input, Symbol.asyncIterator))
    throw wrongType('input', Array.isArray(input) ? 'one or more paths' : 'a path or a stream', input);
  const reading = new Reading(settingsOf(options), options.format, options.onProgress);
  if (isList) for (const { file, live } of oldestFirst(input)) await reading.add(file, file, live);
  else await reading.add(input as Input, options.name ?? (typeof input === 'string' ? input : 'the input'));
  return reading.finish();
}

/** The files of one trace, as they are read. */
class Reading {
  private readonly builder = new TraceBuilder();
  private readonly sources: TraceSource[] = [];
  private readonly sampleKeys: string[] = [];
  /** The format of each rotated log, by its live name. */
  private readonly formats = new Map<string | undefined, Format>();
  private first: { name: string; format: Format } | undefined;
  private whyEmpty: TraceError | undefined;
  private bytes = 0;

  constructor(
    private readonly settings: Settings,
    private readonly asked: AnyFormat | undefined,
    private readonly onProgress: ((bytes: number) => void) | undefined,
  ) {}

  async add(input: Input, name: string, live?: string): Promise<void> {
    const raw = new ByteSource(bytesOf(input, (length) => this.onProgress?.((this.bytes += length))));
    let content = raw;
    try {
      content = await decompressed(raw);
      const opened = await openFile(content, name, this.asked, this.settings, this.formats.get(live));
      await this.read(opened, name, live, () => content.offset / raw.offset);
    } catch (error) {
      throw named(error, name);
    } finally {
      // Not awaited: a decompressor may be waiting on a pipe whose writer has stalled.
      for (const source of [content, raw]) source.close().catch(() => undefined);
    }
  }

  finish(): Trace {
    const { builder, sources, sampleKeys } = this;
    if (builder.requests === 0) throw this.whyEmpty!;
    try {
      return { ...builder.finish(), sources, sampleKeys };
    } catch (error) {
      throw named(error, this.first!.name);
    }
  }

  private async read(
    { format, source, warning }: Opened,
    name: string,
    live: string | undefined,
    expansion: () => number,
  ): Promise<void> {
    const { builder, sampleKeys } = this;
    const intake = new Intake(builder, this.settings, expansion);
    if (warning !== undefined) intake.warn(warning);
    const before = builder.requests;
    // Empty input has no format to speak of.
    const isEmpty = format.has === 'text keys' && /^\s*$/.test((await source.peek(1024)).toString('latin1'));
    if (!isEmpty) {
      checkSettingsFit(format, this.settings);
      this.checkKind(format, name);
      this.formats.set(live, format);
    }
    const keyField = await format.read(source, intake);
    intake.end();
    while (sampleKeys.length < Math.min(builder.keys.size, SAMPLE_KEYS))
      sampleKeys.push(format.showKey(builder.keys.bytesOf(sampleKeys.length)));

    const { excluded, skipped, unit, fieldNames, warnings } = intake;
    const requests = builder.requests - before;
    if (this.whyEmpty === undefined || excluded + skipped > 0)
      this.whyEmpty = named(intake.whyEmpty(), name) as TraceError;
    const firstSkipped = intake.firstSkipped?.position;
    this.sources.push({
      name,
      format: format.title,
      keyField,
      requests,
      excluded,
      skipped,
      firstSkipped,
      warnings,
      unit,
      fieldNames,
    });
  }

  private checkKind(format: Format, name: string): void {
    const first = (this.first ??= { name, format });
    if (first.format.kind === format.kind) return;
    throw new InputFault(
      `it reads as ${format.title}, and ${first.name} as ${first.format.title}. If they are of one format, pass --format`,
    );
  }
}

function named(error: unknown, name: string): unknown {
  if (!(error instanceof InputFault)) return error;
  return new TraceError(`${name}${error.place === undefined ? '' : `, ${error.place}`}: ${error.message}`);
}

function checkSettingsFit({ has, title }: Format, settings: Settings): void {
  if (has === 'fields') return;
  const { column, sizeColumn, costColumn, timeColumn, methods, statuses, match, dropQuery, writes } =
    settings;
  if (column !== undefined)
    throw new InputFault('--column is only for CSV, TSV and JSON Lines, and other formats with fields');
  const isTimed = has === 'sizes and times' || has === 'writes';
  if (sizeColumn !== undefined && !isTimed) throw new InputFault('its format has no sizes');
  if (sizeColumn !== undefined && !isAmong(SIZE_NAMES, String(sizeColumn)))
    throw new InputFault('its size column is called "size"');
  if (has === 'writes' && costColumn !== undefined && !isAmong(['cost', 'duration'], String(costColumn)))
    throw new InputFault('its cost column is called "cost"');
  const unfit = Object.entries({
    method: methods !== undefined,
    writes: writes === true && has !== 'writes',
    status: statuses !== undefined,
    'cost-column': costColumn !== undefined && has !== 'writes',
    'time-column': timeColumn !== undefined && timeColumn !== false && (!isTimed || timeColumn !== 'time'),
    match: match !== undefined,
    'drop-query': dropQuery === true && has !== 'text keys',
  }).find(([, isUnfit]) => isUnfit);
  if (unfit !== undefined)
    throw new InputFault(`it is ${title}, which has nothing for --${unfit[0]} to read`);
}
