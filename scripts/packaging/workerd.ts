import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { build } from 'esbuild';
import { check } from './check.js';
import { createProject, versionOf, writeFiles, type Packed } from './projects.js';

/** Longer than every lifetime and timeout in worker.mjs. */
const PAST_ALL_DEADLINES_MS = 1100;
const REQUEST_TIMEOUT_MS = 5000;

/** What the `workerd` package exports. */
interface Workerd {
  default: string;
  compatibilityDate: string;
}

/** The worker listens on a free port of loopback, and its outbound traffic goes to a network that allows none. */
function configOf(date: string, flags: string[]): string {
  return `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "nowhere", network = (allow = [])),
    (name = "main", worker = (
      modules = [(name = "worker", esModule = embed "worker.bundle.mjs")],
      compatibilityDate = "${date}",
      compatibilityFlags = ${JSON.stringify(flags)},
      globalOutbound = "nowhere",
    )),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);`;
}

async function serve(binary: string, folder: string, use: (origin: string) => Promise<void>): Promise<void> {
  const server = spawn(binary, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  let log = '';
  server.stderr!.on('data', (text: Buffer) => (log += text));
  const closed = once(server, 'close');
  try {
    const listening = once(createInterface(server.stdio[3] as Readable), 'line');
    const [line] = await Promise.race([
      listening,
      closed.then(() => assert.fail('The worker did not start')),
    ]);
    await use(`http://127.0.0.1:${JSON.parse(line).port}`);
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${log}`, { cause: error });
  } finally {
    server.kill('SIGKILL');
    await closed;
  }
}

async function exercise(origin: string): Promise<void> {
  const expectAnswers = async (answers: Record<string, string>): Promise<void> => {
    for (const [path, answer] of Object.entries(answers)) {
      const response = await fetch(origin + path, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
      assert.equal(`${path}: ${await response.text()}`, `${path}: ${answer}`);
    }
  };
  await expectAnswers({
    '/read': 'stored,stored',
    '/write-compat': 'stored',
    '/lose-reload': 'old',
    '/lose-update': 'started',
  });
  await delay(PAST_ALL_DEADLINES_MS);
  await expectAnswers({
    '/read': 'expired,expired',
    '/read-compat': 'expired',
    '/fetch': 'new',
    '/update': '1',
  });
}

/** Runs the installed package in Cloudflare's runtime. */
export async function checkWorkerd({ scratch, consumer }: Packed): Promise<void> {
  const folder = await createProject(scratch, 'workerd', { dependencies: { workerd: 'latest' } });
  const workerd = createRequire(join(folder, 'package.json'))('workerd') as Workerd;
  await build({
    entryPoints: [join(consumer, 'worker.mjs')],
    outfile: join(folder, 'worker.bundle.mjs'),
    bundle: true,
    format: 'esm',
  });
  const settings: [date: string, flags: string[]][] = [
    ['2024-01-01', []],
    ['2025-10-01', ['nodejs_compat']],
    [workerd.compatibilityDate, []],
  ];
  for (const [date, flags] of settings) {
    await check(`lifetimes and timeouts in workerd as of ${[date, ...flags].join(' with ')}`, async () => {
      writeFiles(folder, { 'config.capnp': configOf(date, flags) });
      await serve(workerd.default, folder, exercise);
      return versionOf(folder, 'workerd');
    });
  }
}
