import { describe } from '../../util/check.js';
import { IdleInput } from '../input/idle.js';
import { readable } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import type { TraceBuilder } from '../trace/builder.js';
import { doubtful, UNKNOWN } from '../trace/gaps.js';
import type { FieldNames } from '../trace/trace.js';
import { parseCost, parseSize } from './amounts.js';
import type { KeyPattern } from './selection.js';

/** What these are answered with is not what a GET of the same URL gets. */
const OTHER_METHODS = new Set<unknown>(['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);

export type Column = string | number | undefined;

/** The options of `readTrace`, checked. */
export interface Settings {
  column?: Column;
  sizeColumn?: Column;
  costColumn?: Column;
  timeColumn?: Column | false;
  header?: boolean | undefined;
  methods?: ReadonlySet<string> | undefined;
  statuses?: ReadonlySet<number> | undefined;
  match?: KeyPattern | undefined;
  dropQuery?: boolean | undefined;
  strict?: boolean | undefined;
}

/** What a record says, as it says it. Only the fields that the settings need are filled. */
export interface Request {
  /** With a character for each byte. */
  key: string;
  method: unknown;
  status: unknown;
  size: unknown;
  cost: unknown;
  /** Milliseconds, or `NaN`. */
  time: number;
}

export function requestFor(key: string): Request {
  return { key, method: undefined, status: undefined, size: undefined, cost: undefined, time: NaN };
}

/** Takes in the requests of one file: it chooses among them, adds them to the trace, and counts what it leaves out. */
export class Intake {
  /** The number of the line or item that is being read. */
  position = 0;
  unit: 'line' | 'item' = 'line';
  excluded = 0;
  skipped = 0;
  firstSkipped: { position: number; reason: string } | undefined;
  fieldNames: FieldNames = {};
  readonly warnings: string[] = [];
  /** Whether a size is the whole object's, whatever was sent of it. */
  hasWholeSizes = false;
  /** Requests that have been read, and wait for their later lines. */
  pending = 0;
  readonly idle: IdleInput;

  constructor(
    readonly trace: TraceBuilder,
    public settings: Settings,
    expansion: () => number,
  ) {
    this.idle = new IdleInput(() => trace.requests + this.excluded + this.pending, expansion);
  }

  add(request: Request): void {
    const { trace, settings } = this;
    if (!this.isChosen(request)) return void this.excluded++;
    let { key } = request;
    if (settings.match !== undefined) {
      const found = settings.match.exec(key);
      if (found === undefined) return this.skip(() => `--match finds no key in ${describe(readable(key))}`);
      key = found.key;
    }
    if (settings.dropQuery === true && key.includes('?')) key = key.slice(0, key.indexOf('?'));
    trace.addText(key);
    if (settings.sizeColumn !== undefined) trace.setSize(this.objectSizeOf(request));
    if (settings.costColumn !== undefined) trace.setCost(parseCost(request.cost));
    if (!Number.isNaN(request.time)) trace.setTime(request.time);
  }

  /** Counts a line that is no request. Only the first is asked for its reason. */
  skip(reason: () => string): void {
    if (this.settings.strict === true) throw new InputFault(reason(), `${this.unit} ${this.position}`);
    this.skipped++;
    this.firstSkipped ??= { position: this.position, reason: reason() };
  }

  /** Notes a way in which the reading may be wrong. */
  warn(warning: string): void {
    this.warnings.push(warning);
  }

  /** The fault of a file that gave no request. */
  whyEmpty(): InputFault {
    const { excluded, firstSkipped } = this;
    if (excluded > 0) return new InputFault('--method and --status leave none of its requests');
    if (firstSkipped === undefined) return new InputFault('there are no requests in it');
    return new InputFault(firstSkipped.reason, `${this.unit} ${firstSkipped.position}`);
  }

  private isChosen({ method, status }: Request): boolean {
    const { methods, statuses } = this.settings;
    if (methods !== undefined && !(typeof method === 'string' && methods.has(method.toUpperCase())))
      return false;
    return statuses === undefined || statuses.has(statusOf(status));
  }

  /** A log has the bytes that were sent, which are the object's size only in a full answer. */
  private objectSizeOf(request: Request): number {
    const size = parseSize(request.size);
    if (size === UNKNOWN || this.hasWholeSizes) return size;
    const status = statusOf(request.status);
    // 499 is nginx's mark for a client that left before the answer.
    if (status === 304 || status === 499 || request.method === 'HEAD' || request.method === 'head')
      return UNKNOWN;
    return (status > 203 && status < 600) || OTHER_METHODS.has(request.method) ? doubtful(size) : size;
  }
}

function statusOf(value: unknown): number {
  return typeof value === 'number' ? value : typeof value === 'string' ? parseInt(value, 10) : NaN;
}
