import type { Intake, Request } from '../fields/intake.js';
import { STATUS_NAMES } from '../fields/names.js';
import { usualField, type Fields, type Getter, type RequestMaker } from '../fields/plan.js';
import { placed } from '../trace-error.js';

const ID_NAMES = ['reqId', 'req.id', 'req_id', 'requestId', 'request_id'];
/** A request's later lines are found until so many others have begun. */
const WINDOW = 10_000;

interface Pending {
  id: string | undefined;
  request: Request;
  position: number;
  isAnswered: boolean;
}

/**
 * Makes one request of all the lines that share a request id. Fastify writes the URL on one line and the status on
 * another, and pino-http repeats the URL on every line that a handler logs. Requests keep the order of their first lines.
 */
export class RequestJoiner {
  private readonly byId = new Map<string, Pending>();
  private readonly ring: (Pending | undefined)[] = [];
  private next = 0;

  private constructor(
    private readonly idOf: (record: unknown) => string | undefined,
    private readonly statusOf: Getter<unknown>,
    private readonly requestOf: RequestMaker<unknown>,
    private readonly intake: Intake,
  ) {}

  /** Only a key in `req` is one for each request. Another, such as a cache's, may rightly come several times. */
  static ifNeeded(
    keyName: string,
    fields: Fields<unknown>,
    sample: readonly unknown[],
    requestOf: RequestMaker<unknown>,
    intake: Intake,
  ): RequestJoiner | undefined {
    const [id, status] = [usualField(fields, ID_NAMES)?.get, usualField(fields, STATUS_NAMES)?.get];
    if (!keyName.startsWith('req.') || id === undefined || status === undefined) return undefined;
    if (!sample.some((record) => id(record) !== undefined && status(record) !== undefined)) return undefined;
    const idOf = (record: unknown): string | undefined => {
      const own = textOf(id(record));
      const { hostname, pid } = (record ?? {}) as Record<string, unknown>;
      return own === '' ? undefined : `${textOf(hostname)} ${textOf(pid)} ${own}`;
    };
    return new RequestJoiner(idOf, status, requestOf, intake);
  }

  read(key: string | undefined, record: unknown, line?: string, outerTime?: unknown): boolean {
    const id = this.idOf(record);
    const isAnswer = this.statusOf(record) !== undefined;
    const known = id === undefined ? undefined : this.byId.get(id);
    if (key !== undefined && (known === undefined || startsAnother(known, key, record, isAnswer))) {
      const request = this.requestOf(key, record, line, outerTime);
      this.intake.pending++;
      this.queue({ id, request, position: this.intake.position, isAnswered: isAnswer });
      return true;
    }
    if (known === undefined || !isAnswer) return false;
    const { request } = known;
    const { status, size, cost } = this.requestOf('', record);
    request.status = status;
    request.size = size ?? request.size;
    request.cost = cost ?? request.cost;
    known.isAnswered = true;
    return true;
  }

  end(): void {
    for (let left = WINDOW; left > 0; left--) this.queue(undefined);
  }

  private queue(pending: Pending | undefined): void {
    const oldest = this.ring[this.next];
    if (oldest !== undefined) this.release(oldest);
    this.ring[this.next] = pending;
    this.next = (this.next + 1) % WINDOW;
    if (pending?.id !== undefined) this.byId.set(pending.id, pending);
  }

  private release(pending: Pending): void {
    const { intake } = this;
    if (pending.id !== undefined && this.byId.get(pending.id) === pending) this.byId.delete(pending.id);
    intake.pending--;
    const { position } = intake;
    intake.position = pending.position;
    try {
      intake.add(pending.request);
    } catch (error) {
      throw placed(error, `${intake.unit} ${pending.position}`);
    }
    intake.position = position;
  }
}

/** Ids start again when a server does. */
function startsAnother(known: Pending, key: string, record: unknown, isAnswer: boolean): boolean {
  const isStart = (record as { msg?: unknown }).msg === 'incoming request';
  return isStart || key !== known.request.key || (isAnswer && known.isAnswered);
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}
