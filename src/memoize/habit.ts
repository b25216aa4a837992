/** Whether a function returns promises. A result that is `set` is given to callers in the same way. */
export class Habit {
  /** As its last run did. Before the first, this is known only of an `async` function. */
  isAsync: boolean | undefined;

  constructor(fn: object) {
    this.isAsync = Object.prototype.toString.call(fn) === '[object AsyncFunction]' || undefined;
  }
}
