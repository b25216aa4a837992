import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, run } from './run.js';

/** What every group of checks starts from. */
export interface Packed {
  /** A temporary folder for further projects. */
  scratch: string;
  tarball: string;
  /** A folder that holds the packed stand-in for lru-cache. */
  standIn: string;
  /** A project that has installed the tarball and nothing else, with the files of `consumer/`. */
  consumer: string;
}

export function writeFiles(folder: string, files: Record<string, string | object>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
}

export function npm(folder: string, ...args: string[]): Promise<string> {
  return run(folder, 'npm', ...args, '--no-audit', '--no-fund');
}

/** Makes a project with this package.json and the files of `consumer/`. */
export function layOutProject(scratch: string, name: string, manifest: object): string {
  const folder = join(scratch, name);
  cpSync(join(__dirname, 'consumer'), folder, { recursive: true });
  writeFiles(folder, { 'package.json': { name, private: true, ...manifest } });
  return folder;
}

/** Makes such a project, and installs its dependencies with npm. */
export async function createProject(scratch: string, name: string, manifest: object): Promise<string> {
  const folder = layOutProject(scratch, name, manifest);
  await npm(folder, 'install');
  return folder;
}

export function versionOf(project: string, name: string): string {
  return JSON.parse(readFileSync(join(project, 'node_modules', name, 'package.json'), 'utf8')).version;
}

/** Builds and packs the working tree. */
export async function packAndInstall(scratch: string): Promise<Packed> {
  await run(ROOT, 'npm', 'pack', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  const standIn = join(scratch, 'stand-in');
  mkdirSync(standIn);
  await run(ROOT, 'npm', 'run', 'pack:stand-in', '--', '--pack-destination', standIn);
  const consumer = await createProject(scratch, 'consumer', {
    dependencies: { warmlist: `file:${tarball}` },
  });
  return { scratch, tarball, standIn, consumer };
}
