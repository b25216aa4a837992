import { Readable } from 'node:stream';
import { Intake, type Settings } from '../fields/intake.js';
import { KeyPattern } from '../fields/selection.js';
import { ByteSource } from '../input/byte-source.js';
import { asText } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import { TraceBuilder } from '../trace/builder.js';
import { binaryFormat, textFormat } from './choose.js';
import type { Format } from './format.js';
import type { AnyFormat } from './formats.js';
import { Refusal, worded, type Remedy } from './remedy.js';
import { Sample } from './sample.js';

const KEYS_SHOWN = 2;

/** A file whose format is settled. */
export interface Opened {
  format: Format;
  /** Its content, as that format wants it. */
  source: ByteSource;
  warning?: string | undefined;
}

/** Settles how to read a file. The flags that a refusal or a warning advises have been tried on its start. */
export async function openFile(
  content: ByteSource,
  file: string,
  asked: AnyFormat | undefined,
  settings: Settings,
  earlier?: Format,
): Promise<Opened> {
  const binary = await binaryFormat(content, file, asked);
  if (binary !== undefined) return { format: binary, source: content };
  const source = await asText(content);
  const sample = await Sample.of(source);
  const trial = (remedy: Remedy): Promise<string[]> =>
    keysWith({ format: asked, ...remedy }, sample, file, settings);
  try {
    const format = await textFormat(sample, file, asked, settings, earlier);
    return { format, source, warning: format.doubt && (await worded(format.doubt, trial)) };
  } catch (error) {
    throw error instanceof Refusal ? new InputFault(await worded(error.advice, trial), error.place) : error;
  }
}

/** The first keys that the sample gives when a remedy's flags are added, and none if it is refused or doubted again. */
async function keysWith(remedy: Remedy, sample: Sample, file: string, given: Settings): Promise<string[]> {
  const source = new ByteSource(Readable.from([Buffer.from(await sample.furtherText(), 'latin1')]));
  const settings: Settings = {
    column: remedy.column ?? given.column,
    header: remedy.header ?? given.header,
    match: remedy.match === undefined ? given.match : new KeyPattern('match', remedy.match),
    timeColumn: false,
  };
  const trace = new TraceBuilder();
  let format: Format | undefined;
  try {
    format =
      (await binaryFormat(source, file, remedy.format)) ??
      (await textFormat(await Sample.of(source), file, remedy.format, settings));
    await format.read(source, new Intake(trace, settings, () => 1));
  } catch (error) {
    if (!(error instanceof InputFault)) throw error;
    // The sample may end inside a record.
    if (sample.isWhole || !error.message.includes('cut short')) return [];
  }
  if (format === undefined || format.doubt !== undefined) return [];
  const count = Math.min(trace.keys.size, KEYS_SHOWN);
  return Array.from({ length: count }, (_, id) => format.showKey(trace.keys.bytesOf(id)));
}
