import { SingleBar } from 'cli-progress';
import { escapeControls } from '../../util/text.js';

/** A bar on stderr if that is a terminal. It also notes how long each task took. */
export class Progress {
  readonly millisecondsByTask = new Map<string, number>();
  private readonly bar = new SingleBar({
    format: '{bar} {percentage}% {task}',
    clearOnComplete: true,
    linewrap: true,
    barsize: 30,
  });
  private lastUpdate = performance.now();

  constructor() {
    this.bar.start(1, 0, { task: '' });
  }

  update(share: number, task: string): void {
    const now = performance.now();
    this.millisecondsByTask.set(task, (this.millisecondsByTask.get(task) ?? 0) + now - this.lastUpdate);
    this.lastUpdate = now;
    this.bar.update(share, { task: escapeControls(task) });
  }

  stop(): void {
    this.bar.stop();
  }
}
