import { InvalidArgumentError, Option, type Command } from 'commander';
import { messageOf } from '../../util/text.js';
import { KeyPattern, parseMethods, parseStatuses } from '../fields/selection.js';
import { FORMAT_NAMES, type AnyFormat } from '../formats/formats.js';
import { parseWarmup } from '../replay/course.js';
import { SIMULATED_POLICIES, type AnyPolicy } from '../replay/simulate.js';
import { parseSize } from '../replay/sizes.js';
import { parseTtls } from '../replay/ttls.js';
import { WORKLOAD_NAMES, type WorkloadName } from '../trace/workloads.js';

export interface Flags {
  format?: AnyFormat;
  column?: string;
  sizeColumn?: string;
  costColumn?: string;
  timeColumn?: string;
  header?: boolean;
  method?: string[];
  status?: string[];
  match?: string;
  dropQuery?: boolean;
  writes?: boolean;
  strict?: boolean;
  ttl?: string[];
  warmup?: string;
  policies?: AnyPolicy[];
  sizes?: string[];
  contender?: string[];
  workload?: WorkloadName;
  requests?: number;
  keys?: number;
  seed?: number;
  json?: boolean;
  csv?: boolean;
  html?: string;
}

const FORMATS = `
Formats:
  access-log, common, combined
                 Apache, nginx, morgan, HAProxy, Envoy, AWS load balancers, S3,
                 or lines such as "GET /a 200".
  jsonl          An object, array, string or number on each line, as from pino,
                 Fastify, Caddy or Traefik.
  json, har      An array, a browser's HAR export, CloudWatch's events, or the
                 indented objects that jq prints.
  logfmt         name=value pairs, as from Heroku's router.
  w3c            A log with a #Fields line, as from IIS or CloudFront. The key
                 is cs-uri-stem with cs-uri-query.
  redis-monitor  The output of redis-cli MONITOR. Each key that a command such
                 as GET, MGET or HGETALL reads is a request. EXISTS, TTL and
                 TYPE are left out, and databases are kept apart.
  csv, tsv       A table split by tabs or, in csv, also by commas, semicolons
                 or |. It may have quotes, a title above its header, a row of
                 totals, and lines of a log in its cells.
  columns        Fields split by spaces. A header or a # comment may name them.
  lines          One key on each line, spaces included, with no header.
  lirs           One integer on each line. A line of * is skipped.
  arc            A first block, a count of blocks, and two numbers to ignore.
  int32be, int64be, int32le, int64le
                 Keys of 4 or 8 bytes, big-endian or little-endian.
  oracle-general libCacheSim's records of 24 bytes, with times and sizes.
  warmlist       What recordTrace writes.

  The format of text is detected from its content, or from an ending such as
  .csv or .ndjson. Text that fits no other is read as lines. A binary file needs
  --format or an ending such as .int32be or .oracleGeneral, unless it is a
  recording.

  Text may have a byte-order mark, UTF-16, CRLF or CR, and blank lines. Colour
  codes are removed from a log, as are a prefix from syslog, Compose or kubectl,
  and the JSON that Docker, journald or winston put around a line. A line that
  Docker split for being over 16 kB is not joined again. An xz file with a
  SHA-256 check or a filter for machine code must be decompressed first.`;

const WORKLOADS = `
Workloads:
  zipf      A few keys are popular and most are rare.
  scan      The same, with long runs of keys that never come again.
  loop      Every key in turn, over and over.
  shifting  As zipf, but other keys become the popular ones four times.
  mixed     As shifting, with scans and a loop.`;

const OUTPUT = `
Output:
  --json prints { requests, distinctKeys, results }, and --csv the rows of
  results. Each has policy, size, hits and hitRatio, with ratios from 0 to 1.
  Sizes add byteHitRatio, costs add costSavedRatio, and --ttl adds ttl in
  milliseconds. With --warmup, requests is the number that were counted.

  Warnings, progress and speeds go to stderr. With --json or --csv, so does the
  note on how the input was read, if stderr is a terminal.`;

const EXAMPLES = `
Examples:
  warmlist simulate
  warmlist simulate keys.txt.gz
  warmlist simulate requests.csv --column url --sizes 1000,5% --html page.html
  warmlist simulate access.log* --method GET --status 200-399 --ttl 30s,5m,1h
  warmlist simulate access.log --writes --sizes 64MB,1GB --cost-column duration
  warmlist simulate app.log --match 'cache lookup (\\S+)' --warmup 10%
  warmlist simulate --workload loop --keys 1000 --policies lru,adaptive --json
  cut -f2 events.tsv | warmlist simulate - --contender ./my-cache.mjs

Exit codes: 0 on success, 1 if the input, a contender or an output file fails,
and 2 for bad usage.`;

function listOf(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

/** Keeps a flag's text, once `check` has passed it. So a slip shows before a large file is read. */
function checkedBy(check: (text: string) => unknown): (text: string) => string {
  return (text) => {
    try {
      check(text);
      return text;
    } catch (error) {
      throw new InvalidArgumentError(`${messageOf(error)}.`);
    }
  };
}

/** The same for a list, whose flag may be repeated. */
function listBy(check: (list: string[]) => unknown): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => [...earlier, ...listOf(checkedBy((whole) => check(listOf(whole)))(text))];
}

function parsePolicies(text: string, earlier: string[] = []): string[] {
  const policies = listOf(text.toLowerCase());
  if (policies.every((policy) => SIMULATED_POLICIES.includes(policy as AnyPolicy)))
    return [...earlier, ...policies];
  throw new InvalidArgumentError(`The policies are ${SIMULATED_POLICIES.join(', ')}.`);
}

function parseSizes(text: string, earlier: string[] = []): string[] {
  if (/(^|,)0\d\d\b/.test(text)) throw new InvalidArgumentError('Commas separate sizes: write 10000 or 10k.');
  return listBy((list) => list.forEach(parseSize))(text, earlier);
}

function parseWhole(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function describeFlags(command: Command): Command {
  return command
    .description('Replay a trace through each eviction policy, and say which policy and size to pick.')
    .argument(
      '[traces...]',
      'logs or traces, plain or gzip, zstd or xz, or - for stdin; without one, a pipe that delivers within half a second, or else a built-in workload',
    )
    .addOption(new Option('--format <name>', 'where it cannot be detected').choices(FORMAT_NAMES))
    .option(
      '--column <name|number>',
      'the column or field with the key: a name, a JSON path such as req.url, path?query to join two, or a number from 1 (default: key, or else the URL)',
    )
    .option(
      '--size-column <name|number>',
      "the one with the size in bytes, which makes the limits bytes too; 'size' finds a log's own",
    )
    .option(
      '--cost-column <name|number>',
      "the one with the cost of a miss, such as 3 or 12ms; 'duration' finds a log's response time, and 'cost' a recording's costs",
    )
    .option('--time-column <name|number>', "the one with the time (default: the log's own)")
    .option('--header', 'the table has a header row, where that cannot be detected')
    .option('--no-header', 'it has none')
    .option(
      '--match <regex>',
      'a JavaScript pattern for each line, or for --column; its first group is the key, and groups called key, method, status, size or time serve as those fields',
      checkedBy((text) => new KeyPattern('It', text)),
    )
    .option('--drop-query', 'end each key before its first ?')
    .option(
      '--method <list>',
      'keep only these, such as GET,HEAD',
      listBy((list) => parseMethods('method', list)),
    )
    .option(
      '--status <list>',
      'keep only these, such as 200-399,404 or 2xx',
      listBy((list) => parseStatuses('status', list)),
    )
    .option('--writes', 'let writes, such as PUT or SET, invalidate their keys')
    .option('--strict', 'refuse a line that is no request, and do not skip it')
    .option('--ttl <list>', 'replay with each of these lifetimes, such as 30s,5m,1h', listBy(parseTtls))
    .option(
      '--warmup <share|count>',
      'fill the caches with the first requests and do not count those, such as 10%',
      checkedBy(parseWarmup),
    )
    .option('--policies <list>', `any of ${SIMULATED_POLICIES.join(', ')} (default: all)`, parsePolicies)
    .option(
      '--sizes <list>',
      'such as 1000,10k,2M,5% or 64MB,1GiB; a share is of the distinct keys or their bytes, and a size in bytes implies --size-column size (default: seven from 0.5% to 50%)',
      parseSizes,
    )
    .option(
      '--contender <module>',
      "also run a module whose default export is (limit, { unit }) => cache, under its name export or else the file's name; it may be repeated",
      (file, earlier: string[] = []) => [...earlier, file],
    )
    .addOption(
      new Option('--workload <name>', 'the built-in workload (default: mixed)').choices(WORKLOAD_NAMES),
    )
    .option('--requests <count>', 'its length (default: 500000)', parseWhole)
    .option('--keys <count>', 'its keys in regular use (default: 50000)', parseWhole)
    .option('--seed <number>', 'its seed (default: 1)', parseWhole)
    .addOption(new Option('--json', 'print JSON in place of the table').conflicts('csv'))
    .option('--csv', 'print CSV in place of the table')
    .option('--html <file>', 'also write an offline page with hit-ratio curves, replacing the file')
    .addHelpText('after', [FORMATS, WORKLOADS, OUTPUT, EXAMPLES].join('\n'));
}
