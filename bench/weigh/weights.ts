import { execFileSync } from 'node:child_process';
import { median } from '../statistics.js';
import { bundle } from './bundle.js';
import CEILINGS from './ceilings.json';

const LOADS = 11;

/** A package, and a folder from which its name finds it. */
export type Package = [folder: string, name: string];

async function bytesOf([folder, specifier]: Package, name: string): Promise<number> {
  return (await bundle(folder, specifier, name)).length;
}

/** Rows of a title and each package's minified bytes. */
export async function byteRows(packages: Package[]): Promise<string[][]> {
  const cellOf = async (each: Package, name: string): Promise<string> =>
    each[1] === 'lru-cache' && name !== 'LRUCache'
      ? '-'
      : (await bytesOf(each, name)).toLocaleString('en-US');
  return Promise.all(
    Object.keys(CEILINGS).map(async (name) => [
      `${name}, minified bytes`,
      ...(await Promise.all(packages.map((each) => cellOf(each, name)))),
    ]),
  );
}

/** Throws if a bundle has outgrown its ceiling. */
export async function checkCeilings(ours: Package): Promise<void> {
  for (const [name, ceiling] of Object.entries(CEILINGS)) {
    const bytes = await bytesOf(ours, name);
    if (bytes > ceiling)
      throw new Error(
        `${name} is ${bytes} bytes, over its ceiling of ${ceiling} in bench/weigh/ceilings.json`,
      );
  }
}

function timeLoad([cwd, name]: Package, way: string): number {
  const [type, load] = way === 'import' ? ['module', 'await import'] : ['commonjs', 'require'];
  const program = `const start = performance.now(); ${load}('${name}'); const end = performance.now(); console.log(end - start)`;
  return parseFloat(
    execFileSync(process.execPath, [`--input-type=${type}`, '-e', program], { cwd }).toString(),
  );
}

/** Rows of a title and the median time in which a new process loads each package. */
export function loadRows(packages: Package[]): string[][] {
  return ['import', 'require'].map((way) => {
    const rounds = Array.from({ length: LOADS }, () => packages.map((each) => timeLoad(each, way)));
    const times = packages.map((_, at) => median(rounds.map((round) => round[at])));
    return [`Loading by ${way}, ms`, ...times.map((time) => time.toFixed(1))];
  });
}
