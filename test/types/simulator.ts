// Compiled and never run. The first part is a program for 1.1.0, which a new format must not break.
import { readTrace, type InputFormat, type ReadTraceConfig, type TraceFormat } from 'warmlist/simulator';

export const labels: Record<Exclude<InputFormat, TraceFormat>, string> = {
  columns: 'Columns',
  json: 'JSON',
  har: 'HAR',
  logfmt: 'logfmt',
  w3c: 'W3C',
  'redis-monitor': 'MONITOR',
};
export const formatOf = (config: ReadTraceConfig): InputFormat | undefined => config.format;
export const wrapped: typeof readTrace = (input, options) => readTrace(input, options);

void readTrace(['a.bin', 'b.bin'], { format: 'int32le', strict: true });
void readTrace('a.bin', { format: 'int64le' });
// @ts-expect-error: there is no such format
void readTrace('a.bin', { format: 'int16le' });
