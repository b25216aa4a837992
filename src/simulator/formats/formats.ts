/** The name of one of the first trace formats. `common` and `combined` are other names for `access-log`. */
export type TraceFormat =
  | 'lines'
  | 'csv'
  | 'tsv'
  | 'jsonl'
  | 'access-log'
  | 'common'
  | 'combined'
  | 'lirs'
  | 'arc'
  | 'int32be'
  | 'int64be'
  | 'oracle-general'
  | 'warmlist';

/** The name of any format that `readTrace` reads. Later releases may add to it. `har` is another name for `json`. */
export type InputFormat =
  TraceFormat | 'columns' | 'json' | 'har' | 'logfmt' | 'w3c' | 'redis-monitor' | 'int32le' | 'int64le';

/** @internal */
export const FORMAT_NAMES: InputFormat[] = [
  'lines',
  'csv',
  'tsv',
  'columns',
  'jsonl',
  'json',
  'har',
  'access-log',
  'common',
  'combined',
  'logfmt',
  'w3c',
  'redis-monitor',
  'lirs',
  'arc',
  'int32be',
  'int64be',
  'int32le',
  'int64le',
  'oracle-general',
  'warmlist',
];
