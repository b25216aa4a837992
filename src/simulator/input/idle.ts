import { MAX_IDLE_BYTES, MAX_IDLE_LINES } from '../limits.js';
import { InputFault } from '../trace-error.js';

/**
 * How many lines a line counts as if it is very slow to parse: a W3C `#Fields` line, a broken JSON object, or a
 * table's row that is not as wide as the first.
 */
export const SLOW_LINE = 16;
/** How much of the idle input before it each request makes up for. */
const [LINES_PER_REQUEST, BYTES_PER_REQUEST] = [1000, 2 ** 16];
/** Real logs seldom shrink by more than this. Below it, reading takes time in step with the size of the file. */
const USUAL_EXPANSION = 100;

/**
 * Limits the input that gives no request, so that a small file cannot keep the reader busy. Blank lines,
 * comments and white space always count. A real log may have any amount of other text, so text counts only
 * where it was compressed unusually well. In a JSON document, each item and every ten values count as a line.
 */
export class IdleInput {
  private lines = 0;
  private bytes = 0;
  private requests: number;

  /** `expansion` gives the bytes of content so far for each byte of the file. */
  constructor(
    private readonly countRequests: () => number,
    private readonly expansion: () => number,
  ) {
    this.requests = countRequests();
  }

  /** Takes note of a stretch of whole lines, once its requests are counted. It is blank if it has only comments and white space. */
  pass(lines: number, bytes: number, isBlank: boolean): void {
    // A request that was waiting may be skipped after all.
    const found = Math.max(this.countRequests() - this.requests, 0);
    this.requests += found;
    if (isBlank || this.expansion() > USUAL_EXPANSION) {
      this.lines += lines;
      // A request's own line may be long.
      if (found === 0) this.bytes += bytes;
    }
    this.lines = Math.max(this.lines - found * LINES_PER_REQUEST, 0);
    this.bytes = Math.max(this.bytes - found * BYTES_PER_REQUEST, 0);
    if (this.lines > MAX_IDLE_LINES || this.bytes > MAX_IDLE_BYTES) {
      throw new InputFault(
        `too much input with no request in it: the limit is ${MAX_IDLE_LINES} lines or ${MAX_IDLE_BYTES} bytes` +
          (isBlank ? '' : '. If it is a real log, decompress it first'),
      );
    }
  }
}
