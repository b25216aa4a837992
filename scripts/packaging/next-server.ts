import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { binOf, runWith } from './run.js';

const WAIT_MS = 60_000;

/** The first two keep Next off the network. */
const VARIABLES = { NEXT_TELEMETRY_DISABLED: '1', NEXT_IGNORE_INCORRECT_LOCKFILE: '1', NO_COLOR: '1' };

/** Returns the body of a response. With a `body`, the request is a POST. */
export type Ask = (path: string, body?: object) => Promise<string>;

/** Reads again and again until there is a result. */
export async function waitFor<T>(what: string, read: () => Promise<T | undefined>): Promise<T> {
  for (const end = performance.now() + WAIT_MS; performance.now() < end; await delay(50)) {
    const result = await read();
    if (result !== undefined) return result;
  }
  assert.fail(`Gave up waiting for ${what}.`);
}

export function buildNext(project: string): Promise<string> {
  return runWith(VARIABLES, project, binOf(project, 'next'), 'build');
}

/** Runs `next start` on a free port of loopback, and returns what it wrote to stderr. */
export async function serveNext(project: string, use: (ask: Ask) => Promise<void>): Promise<string> {
  const args = ['--expose-gc', binOf(project, 'next'), 'start', '--hostname', '127.0.0.1', '--port', '0'];
  const server = spawn(process.execPath, args, {
    cwd: project,
    env: { ...process.env, NODE_PATH: undefined, ...VARIABLES },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [printed, errors] = ['', ''];
  server.stdout.on('data', (text: Buffer) => (printed += text));
  server.stderr.on('data', (text: Buffer) => (errors += text));
  const exited = once(server, 'exit');
  try {
    const origin = await waitFor('the server', async () => {
      assert.equal(server.exitCode ?? server.signalCode, null, 'The server did not start.');
      return /(http:\/\/127\.0\.0\.1:\d+)[^]*Ready/.exec(printed)?.[1];
    });
    await use(async (path, body) => {
      const response = await fetch(origin + path, {
        method: body === undefined ? 'GET' : 'POST',
        headers: { origin },
        body: body instanceof FormData ? body : JSON.stringify(body),
        signal: AbortSignal.timeout(WAIT_MS),
      });
      assert.equal(response.status, 200, `${path} answered with status ${response.status}.`);
      return response.text();
    });
    return errors;
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${printed}${errors}`, { cause: error });
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
}
