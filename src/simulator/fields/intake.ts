import { describe } from '../../util/check.js';
import { IdleInput } from '../input/idle.js';
import { readable } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import type { TraceBuilder } from '../trace/builder.js';
import { doubtful, UNKNOWN } from '../trace/gaps.js';
import type { FieldNames } from '../trace/trace.js';
import { parseCost, parseSize } from './amounts.js';
import { hasFailed, isRead, operationOf } from './operations.js';
import type { KeyPattern } from './selection.js';
import { WriteWatch } from './writes.js';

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
  writes?: boolean | undefined;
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
  readonly writes = new WriteWatch();
  /** Whether a size is the whole object's, whatever was sent of it. */
  hasWholeSizes = false;
  /** Requests that have been read, and wait for their later lines. */
  pending = 0;
  readonly idle: IdleInput;
  /** A write is no request, but its line is not idle. */
  private written = 0;

  constructor(
    readonly trace: TraceBuilder,
    public settings: Settings,
    expansion: () => number,
  ) {
    this.idle = new IdleInput(() => trace.requests + this.excluded + this.pending + this.written, expansion);
  }

  /** `--method` and `--status` choose among the lookups. With `--writes`, every write that worked invalidates. */
  add(request: Request): void {
    const write = this.writes.writeOf(request.method);
    if (write === undefined || this.settings.writes !== true) return this.lookUp(request, write);
    // Redis's GETDEL is both.
    if (isRead(write)) this.lookUp(request, undefined);
    if (!hasFailed(write, statusOf(request.status))) this.invalidate(request.key);
  }

  /** Removes what a lookup of this key would have stored. */
  invalidate(logged: string): void {
    this.written++;
    const key = this.keyOf(logged);
    if (key !== undefined) this.trace.addDelete(key);
  }

  /** Call it when the file has been read. */
  end(): void {
    const warning = this.writes.warning();
    if (warning !== undefined && this.settings.writes !== true && this.settings.methods === undefined)
      this.warn(warning);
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

  private lookUp(request: Request, write: string | undefined): void {
    const { trace, settings } = this;
    if (!this.isChosen(request)) return void this.excluded++;
    const key = this.keyOf(request.key);
    if (key === undefined)
      return this.skip(() => `--match finds no key in ${describe(readable(request.key))}`);
    if (write !== undefined) this.writes.onCounted(write);
    trace.addText(key);
    if (settings.sizeColumn !== undefined) trace.setSize(this.objectSizeOf(request));
    if (settings.costColumn !== undefined) trace.setCost(parseCost(request.cost));
    if (!Number.isNaN(request.time)) trace.setTime(request.time);
  }

  private keyOf(logged: string): string | undefined {
    const { match, dropQuery } = this.settings;
    const key = match === undefined ? logged : match.exec(logged)?.key;
    return dropQuery === true && key?.includes('?') === true ? key.slice(0, key.indexOf('?')) : key;
  }

  private isChosen({ method, status }: Request): boolean {
    const { methods, statuses } = this.settings;
    if (methods !== undefined && !methods.has(operationOf(method))) return false;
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
