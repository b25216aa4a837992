import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, run } from './run.js';

/** What every group of checks starts from. */
export interface Packed {
  /** A temporary folder for further projects. */
  scratch: string;
  tarball: string;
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

/** Makes a project with this package.json and the files of `consumer/`, and installs its dependencies. */
export async function createProject(scratch: string, name: string, manifest: object): Promise<string> {
  const folder = join(scratch, name);
  cpSync(join(__dirname, 'consumer'), folder, { recursive: true });
  writeFiles(folder, { 'package.json': { name, private: true, ...manifest } });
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
  const consumer = await createProject(scratch, 'consumer', {
    dependencies: { warmlist: `file:${tarball}` },
  });
  return { scratch, tarball, consumer };
}
