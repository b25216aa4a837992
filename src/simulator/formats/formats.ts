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

/** The name of a format that `readTrace` reads. `har` is another name for `json`. */
export type InputFormat = TraceFormat | 'columns' | 'json' | 'har' | 'logfmt' | 'w3c' | 'redis-monitor';

// New names go here. No entry exports it, since a name more would break a user's exhaustive `switch` or `Record`.
export type AnyFormat = InputFormat | 'int32le' | 'int64le';

/** @internal */
export const FORMAT_NAMES: AnyFormat[] = [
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
