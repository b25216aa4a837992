import { fork, type ChildProcess } from 'node:child_process';
import type { Job } from './worker.js';

/** The process in which one contender runs one case. */
export class Cell {
  private readonly worker: ChildProcess;

  constructor(private readonly job: Job) {
    this.worker = fork(new URL('worker.mjs', import.meta.url), [JSON.stringify(job)], {
      execArgv: ['--expose-gc'],
    });
  }

  /** `undefined` if the contender cannot do what the case asks. */
  measure(): Promise<number | undefined> {
    const { worker, job } = this;
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error(`Failed: ${job.slice(0, 3).join(' / ')}`));
      worker.once('exit', fail).once('message', ({ figure }: { figure?: number }) => {
        worker.off('exit', fail);
        resolve(figure);
      });
      worker.send('measure');
    });
  }

  async close(): Promise<void> {
    const { worker } = this;
    if (worker.connected) await new Promise((resolve) => worker.once('exit', resolve).disconnect());
  }
}
