import { InvalidArgumentError, Option, type Command } from 'commander';
import { FORMATS, type TraceFormat } from '../formats/formats.js';
import { SIMULATED_POLICIES, type AnyPolicy } from '../simulate.js';
import { parseSize } from '../sizes.js';
import { messageOf } from '../trace-error.js';
import { WORKLOAD_NAMES, type WorkloadName } from '../workloads.js';

export interface Flags {
  format?: TraceFormat;
  column?: string;
  sizeColumn?: string;
  header?: boolean;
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
  warmlist simulate requests.csv --column url --sizes 1000,5% --html report.html
  warmlist simulate access.log --sizes 64MB,1GB
  warmlist simulate --workload loop --keys 1000 --policies lru,adaptive --json
  cut -f2 events.tsv | warmlist simulate - --contender ./my-cache.mjs

Exit codes: 0 on success, 1 if the input or a contender fails, 2 for wrong usage.`;

function listOf(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

function parsePolicies(text: string, earlier: string[] = []): string[] {
  const policies = listOf(text.toLowerCase());
  if (policies.every((policy) => SIMULATED_POLICIES.includes(policy as AnyPolicy)))
    return [...earlier, ...policies];
  throw new InvalidArgumentError(`The policies are ${SIMULATED_POLICIES.join(', ')}.`);
}

function parseSizes(text: string, earlier: string[] = []): string[] {
  if (/(^|,)0\d\d\b/.test(text)) throw new InvalidArgumentError('Commas separate sizes: write 10000 or 10k.');
  try {
    listOf(text).forEach(parseSize);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
  return [...earlier, ...listOf(text)];
}

function parseWhole(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function describeFlags(command: Command): Command {
  return command
    .description('Replay a trace through each eviction policy, and say which policy and size to pick.')
    .argument(
      '[trace]',
      'a file, plain or gzip, zstd or xz, or - for stdin; without one, a built-in workload',
    )
    .addOption(new Option('--format <name>', 'where it cannot be detected').choices(Object.keys(FORMATS)))
    .option('--column <name|number>', 'the column or JSON field with the key, counted from 1')
    .option('--size-column <name|number>', 'the one with the size in bytes; limits are then in bytes')
    .option('--header', 'the table has a header row')
    .option('--no-header', 'it has none')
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
