import { InvalidArgumentError, Option, type Command } from 'commander';
import { messageOf } from '../../util/text.js';
import { KeyPattern, parseMethods, parseStatuses } from '../fields/selection.js';
import { FORMAT_NAMES, type InputFormat } from '../formats/formats.js';
import { parseWarmup } from '../replay/course.js';
import { SIMULATED_POLICIES, type AnyPolicy } from '../replay/simulate.js';
import { parseSize } from '../replay/sizes.js';
import { parseTtls } from '../replay/ttls.js';
import { WORKLOAD_NAMES, type WorkloadName } from '../trace/workloads.js';

export interface Flags {
  format?: InputFormat;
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

Exit codes: 0 on success, 1 if the input or a contender fails, 2 for bad usage.`;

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
      'logs or traces, plain or gzip, zstd or xz, or - for stdin; without one, a built-in workload',
    )
    .addOption(new Option('--format <name>', 'where it cannot be detected').choices(FORMAT_NAMES))
    .option('--column <name|number>', 'the column or field with the key, counted from 1')
    .option('--size-column <name|number>', 'the one with the size in bytes; limits are then in bytes')
    .option('--cost-column <name|number>', 'the one with the cost of a miss, such as duration')
    .option('--time-column <name|number>', "the one with the time (default: the log's own)")
    .option('--header', 'the table has a header row')
    .option('--no-header', 'it has none')
    .option(
      '--match <regex>',
      'its first group is the key, in each line or in --column',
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
      'keep only these, such as 200-399,404',
      listBy((list) => parseStatuses('status', list)),
    )
    .option('--writes', 'let writes, such as PUT or SET, invalidate their keys')
    .option('--strict', 'refuse a line that is no request, and do not skip it')
    .option('--ttl <list>', 'replay with each of these lifetimes, such as 30s,5m,1h', listBy(parseTtls))
    .option(
      '--warmup <share|count>',
      'leave the start out of the counts, such as 10%',
      checkedBy(parseWarmup),
    )
    .option('--policies <list>', `any of ${SIMULATED_POLICIES.join(', ')} (default: all)`, parsePolicies)
    .option('--sizes <list>', 'such as 1000,10k,5%,64MB (default: 0.5% to 50% of the keys)', parseSizes)
    .option(
      '--contender <module>',
      'also run a module whose default export is (limit) => cache',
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
    .option('--html <file>', 'also write a page with hit-ratio curves')
    .addHelpText('after', EXAMPLES);
}
