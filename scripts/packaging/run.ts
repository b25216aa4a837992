import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');

const TIMEOUT_MS = 240_000;

/** Runs a command and returns what it printed. Rejects with all of its output unless it exits with 0. */
export function run(folder: string, command: string, ...args: string[]): Promise<string> {
  return runWith({}, folder, command, ...args);
}

/** As {@link run}, with further environment variables. */
export function runWith(
  variables: NodeJS.ProcessEnv,
  folder: string,
  command: string,
  ...args: string[]
): Promise<string> {
  // NODE_PATH would let a project find packages that it never installed.
  const env = { ...process.env, NODE_PATH: undefined, NO_COLOR: '1', ...variables };
  return new Promise((resolve, reject) => {
    execFile(
      command,
      args,
      { cwd: folder, env, timeout: TIMEOUT_MS, maxBuffer: 2 ** 26 },
      (error, stdout) => {
        if (error === null) resolve(stdout.trim());
        else reject(new Error(`${error.message.trim()}\n${stdout}`));
      },
    );
  });
}

/** The path of a command that the project in `folder` has installed. */
export function binOf(folder: string, name: string): string {
  return join(folder, 'node_modules/.bin', name);
}
