// Real files, whose calls end only when the program says so. A save or a load then runs the same way every time.
import files from 'node:fs/promises';
import { settle } from '../../support/async.js';

const CALLS = ['open', 'stat', 'rename', 'readdir', 'realpath', 'readlink'];
const HANDLE_CALLS = ['read', 'write', 'stat', 'close'];
const SYNC_CALLS = ['sync', 'datasync'];

export class SteppedFiles {
  /** Is told when the bulk of a file has reached the disk. */
  onSynced: () => void;
  private readonly held: { outcome: Promise<unknown>; release(): void }[] = [];
  private readonly originals = Object.fromEntries(CALLS.map((name) => [name, files[name]]));

  install() {
    const { originals } = this;
    for (const name of CALLS) files[name] = (...args) => this.hold(originals[name](...args));
    files.open = (...args) => this.hold(originals.open(...args).then((handle) => this.stepped(handle)));
  }

  uninstall() {
    Object.assign(files, this.originals);
  }

  /** Lets the oldest call end. The cache's other promises settle too. */
  async step() {
    await settle();
    const call = this.held.shift();
    await call?.outcome.catch(() => undefined);
    call?.release();
    await settle();
  }

  private stepped(handle) {
    for (const name of HANDLE_CALLS) {
      const original = handle[name].bind(handle);
      handle[name] = (...args) => this.hold(original(...args));
    }
    for (const name of SYNC_CALLS)
      handle[name] = () => this.hold(Promise.resolve()).then(() => this.onSynced());
    return handle;
  }

  private hold(outcome: Promise<any>): Promise<any> {
    outcome.catch(() => undefined);
    return new Promise((resolve) => this.held.push({ outcome, release: () => resolve(outcome) }));
  }
}
