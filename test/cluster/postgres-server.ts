import { execFileSync, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { freePort, HOST } from '../redis/support/servers.js';

/** Debian keeps the server's programs off the PATH. */
const DEBIAN = '/usr/lib/postgresql';
const PROGRAMS = [
  ...process.env.PATH.split(delimiter),
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
].find((folder) => existsSync(join(folder, 'initdb')));

/** `describe` where Postgres is installed. Elsewhere it skips and says so, or fails under `CI=true`. */
export function describeWithPostgres(name: string, suite: () => void) {
  if (PROGRAMS !== undefined) return describe(name, suite);
  if (process.env.CI === 'true') throw new Error('Postgres is not installed, and CI needs it');
  process.stderr.write(`Skipped, because Postgres is not installed: ${name}\n`);
  return describe.skip(name, suite);
}

/** Postgres refuses to run as root. */
function account() {
  const idOf = (flag) => Number(spawnSync('id', [flag, 'nobody']).stdout);
  return process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
}

export class PostgresServer {
  readonly login = { host: HOST, port: 0, user: 'test', password: 'test', database: 'postgres' };
  private readonly folder = mkdtempSync(join(tmpdir(), 'warmlist-postgres-'));
  private readonly options = { cwd: this.folder, ...account() };
  private child: ChildProcess;

  constructor() {
    const { uid, gid } = this.options;
    if (uid !== undefined) chownSync(this.folder, uid, gid);
    writeFileSync(join(this.folder, 'password'), this.login.password, { mode: 0o644 });
    const flags = '-D data -U test --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync';
    execFileSync(join(PROGRAMS, 'initdb'), flags.split(' '), this.options);
  }

  /** Starts on a free port, or again on the same one. */
  async start() {
    this.login.port ||= await freePort();
    const flags = ['-D', 'data', '-h', HOST, '-p', String(this.login.port), '-k', '', '-F'];
    const child = (this.child = spawn(join(PROGRAMS, 'postgres'), flags, this.options));
    let log = '';
    await new Promise((resolve, reject) => {
      child.stderr.on('data', (text) => (log += text).includes('ready to accept') && resolve(true));
      child.on('exit', () => reject(new Error(`Postgres did not start: ${log}`)));
    });
    return this;
  }

  /** Drops every connection. */
  async stop() {
    if (this.child?.kill('SIGINT')) await once(this.child, 'exit');
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
