// `npm run weigh`: the speeds, bytes and loading times that a change must not spend unnoticed.
import { Command } from 'commander';
import { formatTable } from './report.js';
import { describeMachine, withWorkloads } from './setting.js';
import { buildOf } from './weigh/commit.js';
import { speedRows } from './weigh/speeds.js';
import { byteRows, checkCeilings, loadRows, type Package } from './weigh/weights.js';

interface Flags {
  traces?: string;
  bytes?: boolean;
}

async function weigh(commit: string | undefined, { traces, bytes }: Flags): Promise<void> {
  const baseline = commit === undefined ? undefined : buildOf(commit);
  const folders = baseline === undefined ? [process.cwd()] : [process.cwd(), baseline];
  const packages = folders.map((folder): Package => [folder, 'warmlist']);
  packages.push([process.cwd(), 'lru-cache']);
  const rows = await byteRows(packages);
  if (!bytes) {
    console.log(`${describeMachine()}; ${traces === undefined ? 'generated workloads' : 'real traces'}.`);
    console.log("Speeds are multiples of lru-cache's, from the lowest round and (from the median one).\n");
    const speeds = await withWorkloads(traces, (workloadFolder) =>
      speedRows({ full: true, workloadFolder, baseline }),
    );
    rows.unshift(...speeds);
    rows.push(...loadRows(packages));
  }
  console.log(
    formatTable([['', 'This checkout', ...(commit === undefined ? [] : [commit]), 'lru-cache'], ...rows]),
  );
  await checkCeilings(packages[0]);
}

const command = new Command('npm run weigh --')
  .argument('[commit]', 'also measure a build of this commit')
  .option('--traces <folder>', 'replay orm-busy and oltp from this folder, in place of generated workloads')
  .option('--bytes', 'measure the bundles alone')
  .parse();
weigh(command.args[0], command.opts<Flags>()).catch((error: Error) =>
  command.error(`error: ${error.message}`),
);
